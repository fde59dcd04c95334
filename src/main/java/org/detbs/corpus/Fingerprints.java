package org.detbs.corpus;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/** Tells files apart by their contents, so that a copy or a move changes nothing. */
public final class Fingerprints {
  private static final Pattern WEIGHTS = Pattern.compile("[^.].*\\.(safetensors|bin|pt|pth|npz)");
  private static final Pattern COMPANIONS =
      Pattern.compile(
          "(?!\\.)(.*(config|index|token).*\\.json|.*\\.(spm|model|yml|bpe)"
              + "|.*(vocab|code|merges).*|dict\\..*txt)");

  private Fingerprints() {}

  /** Returns a file's size and CRC-32C, which takes no longer than reading it. */
  public static String of(Path file) throws IOException {
    CRC32C crc = new CRC32C();
    try (InputStream in = new CheckedInputStream(Files.newInputStream(file), crc)) {
      long size = in.transferTo(OutputStream.nullOutputStream());
      return size + " bytes with CRC " + HexFormat.of().toHexDigits((int) crc.getValue());
    }
  }

  /**
   * Returns the files that can be part of a checkpoint, in order: its weights, settings and
   * vocabularies, but not the notes, logs or other checkpoints that lie beside them.
   */
  public static List<Path> modelFiles(Path checkpoint) throws IOException {
    Path path = checkpoint.toAbsolutePath();
    boolean isFolder = Files.isDirectory(path);
    try (Stream<Path> files = Files.list(isFolder ? path : path.getParent())) {
      return files
          .filter(Files::isRegularFile)
          .filter(f -> f.equals(path) || named(f, COMPANIONS) || (isFolder && named(f, WEIGHTS)))
          .sorted()
          .toList();
    }
  }

  private static boolean named(Path file, Pattern pattern) {
    return pattern.matcher(file.getFileName().toString()).matches();
  }
}
