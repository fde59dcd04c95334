package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.text.BytePairs;

/**
 * A file of BPE codes. fastBPE's have a count on each line, and subword-nmt's start with their
 * version, unless it is the first.
 */
public final class BpeCodes {
  /** The usual names: bpecodes, code, bpe.code, codes.de, source.bpe, bpe.32000 and the like. */
  public static final String NAMES =
      "(?!\\.|.*\\.(model|spm|vocab|py|sh|log|pt|bin|idx|npz|ya?ml|json)$|(train|valid|dev|test)\\b)"
          + "((.*[._-])?(bpe)?codes?([._-].*)?|.*\\.bpe|bpe[._-]?[0-9]+k?)";

  private BpeCodes() {}

  /**
   * Reads the merges.
   *
   * @param firstVersionPossible false for FSMT, whose codes have neither a count nor a version
   */
  public static BytePairs read(Path file, boolean firstVersionPossible) throws IOException {
    List<String> lines = ModelFiles.entries(file);
    String header = lines.isEmpty() ? "" : lines.get(0).strip();
    boolean versioned = header.startsWith("#version:");
    if (versioned && !header.matches("#version: 0\\.[12]")) {
      String version = header.lines().findFirst().orElseThrow();
      throw new IOException(
          file + " starts with '" + version + "', and not with a line for version 0.1 or 0.2");
    }
    List<String> merges = new ArrayList<>();
    boolean counted = false;
    for (int i = versioned ? 1 : 0; i < lines.size(); i++) {
      String[] fields = lines.get(i).split(" ", 0);
      if (fields.length != 2 && !(fields.length == 3 && fields[2].matches("\\d+"))) {
        throw new IOException(file + ": line " + (i + 1) + " is not a pair of BPE symbols");
      }
      counted |= fields.length == 3;
      merges.add(fields[0] + " " + fields[1]);
    }
    if (merges.isEmpty()) {
      throw new IOException(file + " has no BPE codes; it may be cut off");
    }
    return new BytePairs(
        merges, versioned ? header.endsWith("1") : firstVersionPossible && !counted);
  }
}
