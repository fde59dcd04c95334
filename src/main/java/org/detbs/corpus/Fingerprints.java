package org.detbs.corpus;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Predicate;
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
              + "|.*(vocab|codes|merges).*|dict\\..*txt)");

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
   * vocabularies, but not the notes, logs or other checkpoints that lie beside them. A fairseq file
   * stands for itself, or with others for an ensemble; any other file stands for its folder.
   */
  public static List<Path> modelFiles(Path checkpoint) throws IOException {
    if (Files.isDirectory(checkpoint)) {
      return filesIn(checkpoint, f -> named(f, WEIGHTS) || named(f, COMPANIONS));
    } else if (!checkpoint.toString().endsWith(".pt")) {
      return Files.exists(checkpoint) ? modelFiles(folderOf(checkpoint)) : List.of();
    }
    List<Path> files = new ArrayList<>();
    if (Files.exists(checkpoint)) {
      files.add(checkpoint);
    } else {
      Stream.of(checkpoint.toString().split(File.pathSeparator, -1))
          .map(Path::of)
          .forEach(files::add);
    }
    files.addAll(filesIn(folderOf(files.get(0)), f -> named(f, COMPANIONS) && !named(f, WEIGHTS)));
    return files;
  }

  private static List<Path> filesIn(Path folder, Predicate<Path> wanted) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(Files::isRegularFile).filter(wanted).sorted().toList();
    }
  }

  private static Path folderOf(Path file) {
    return file.toAbsolutePath().resolveSibling(".");
  }

  private static boolean named(Path file, Pattern pattern) {
    return pattern.matcher(file.getFileName().toString()).matches();
  }
}
