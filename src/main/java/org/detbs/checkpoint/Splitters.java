package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import org.detbs.text.BytePairs;
import org.detbs.text.MosesWords;
import org.detbs.text.Splitter;

/**
 * Loads a checkpoint's splitters, unless text comes as tokens. Owns them until reading succeeds.
 */
final class Splitters {
  /** Reads a splitter's files. */
  @FunctionalInterface
  interface Loading {
    Splitter load() throws IOException;
  }

  static final String OR_TOKENS = "; to give and get tokens instead of text, use --pretokenized";

  private final boolean pretokenized;
  private final List<Splitter> loaded = new ArrayList<>();

  Splitters(boolean pretokenized) {
    this.pretokenized = pretokenized;
  }

  Splitter load(Loading loading) throws IOException {
    Splitter splitter = pretokenized ? Splitter.PRETOKENIZED : loading.load();
    loaded.add(splitter);
    return splitter;
  }

  Splitter sentencePieces(Path file) throws IOException {
    return load(() -> PieceModel.load(file));
  }

  void closeAll() {
    loaded.forEach(Splitter::close);
  }

  /** Returns a language, if Moses' rules for it are known. */
  static String mosesLanguage(JsonFile settings, String language) throws IOException {
    if (!MosesWords.LANGUAGES.contains(language)) {
      throw settings.refuse(
          ("Moses tokenising of '" + language + "' is not supported, only of ")
              + (String.join(", ", new TreeSet<>(MosesWords.LANGUAGES)) + OR_TOKENS));
    }
    return language;
  }

  /**
   * Reads BPE codes. fastBPE's have a count on each line, and subword-nmt's start with their
   * version, unless it is the first.
   *
   * @param firstVersionPossible false for FSMT, whose codes may have neither
   */
  static BytePairs bytePairs(Path file, boolean firstVersionPossible) throws IOException {
    List<String> lines = ModelFiles.lines(file);
    String header = lines.isEmpty() ? "" : lines.get(0).strip();
    boolean versioned = header.startsWith("#version:");
    if (versioned && !header.matches("#version: 0\\.[12]")) {
      throw new IOException(file + ": BPE codes of " + header.substring(1) + " are not supported");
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
