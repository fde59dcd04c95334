package org.detbs.checkpoint.io;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.CharacterCodingException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reading a checkpoint's files, with errors that say what is wrong with a download. */
public final class ModelFiles {
  private static final byte[] LFS_POINTER = "version https://git-lfs".getBytes(US_ASCII);
  private static final long MAX_WHOLE_BYTES = 1 << 28; // far beyond any tokeniser's file
  private static final Pattern BARE_LF = Pattern.compile("(?<!\r)\n");

  private ModelFiles() {}

  /** Checks that a file exists, can be read and is not a Git LFS pointer, and returns it. */
  public static Path require(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(file + " is missing");
    }
    if (!Files.isReadable(file)) {
      throw new IOException(file + " cannot be read: permission denied");
    }
    if (startsWith(file, LFS_POINTER)) {
      throw new IOException(
          file + " is a Git LFS pointer, not the file itself; run 'git lfs pull' in its folder");
    }
    return file;
  }

  public static Path folderOf(Path file) {
    return Objects.requireNonNullElse(file.getParent(), Path.of("."));
  }

  /** Returns the paths in {@code a.pt:b.pt}, as fairseq names an ensemble, or the path itself. */
  public static List<Path> listed(Path path) {
    return Files.exists(path)
        ? List.of(path)
        : Arrays.stream(path.toString().split(File.pathSeparator, -1)).map(Path::of).toList();
  }

  /** Returns whether a path is a readable file that starts with some bytes. */
  public static boolean startsWith(Path file, byte[] start) throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      return Arrays.equals(in.readNBytes(start.length), start);
    }
  }

  /** Returns the first of some files in a folder that exists. */
  public static Optional<Path> firstOf(Path folder, String... names) {
    return Arrays.stream(names).map(folder::resolve).filter(Files::exists).findFirst();
  }

  /** Returns the files in a folder whose names match, in order. */
  public static List<Path> matching(Path folder, String regex) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(file -> file.getFileName().toString().matches(regex)).sorted().toList();
    } catch (AccessDeniedException e) {
      throw new IOException(folder + " cannot be read: permission denied", e);
    }
  }

  /** Returns files' names, for a message. */
  public static String names(List<Path> files) {
    return String.join(
        ", ", files.stream().map(file -> String.valueOf(file.getFileName())).toList());
  }

  public static byte[] bytes(Path file) throws IOException {
    return Files.readAllBytes(requireSmall(file));
  }

  /** Returns a file's text, without a byte-order mark. */
  public static String text(Path file) throws IOException {
    return text(file, bytes(file));
  }

  static String text(Path file, byte[] bytes) throws IOException {
    try {
      String text = UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      return text.startsWith("\ufeff") ? text.substring(1) : text;
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not UTF-8 text, or is cut off", e);
    }
  }

  /**
   * Returns a file's lines. A token may end in a CR, so CRLF counts as a line end only if every
   * line has it.
   */
  public static List<String> lines(Path file) throws IOException {
    String text = text(file);
    boolean windows = !BARE_LF.matcher(text).find();
    List<String> lines = Arrays.asList(text.split(windows ? "\r\n" : "\n", -1));
    return lines.get(lines.size() - 1).isEmpty() ? lines.subList(0, lines.size() - 1) : lines;
  }

  /** Returns a file's lines, which may end in LF or CRLF, without the blank ones at its end. */
  public static List<String> entries(Path file) throws IOException {
    List<String> lines = Arrays.asList(text(file).split("\r?\n", -1));
    int count = lines.size();
    while (count > 0 && lines.get(count - 1).isBlank()) {
      count--;
    }
    return lines.subList(0, count);
  }

  /** Fills a buffer from a position of a file, and returns it ready to be read, little-endian. */
  static ByteBuffer fill(Path file, FileChannel channel, long position, ByteBuffer buffer)
      throws IOException {
    while (buffer.hasRemaining()) {
      if (channel.read(buffer, position + buffer.position()) < 0) {
        throw cutOff(file, position + buffer.limit(), channel.size());
      }
    }
    return buffer.flip().order(ByteOrder.LITTLE_ENDIAN);
  }

  static IOException cutOff(Path file, long needed, long size) {
    return new IOException(
        file + " is cut off: it has " + size + " bytes of at least " + needed + "; get it again");
  }

  /** Returns the error for a vocabulary whose size is not that of the model's embedding. */
  public static IOException otherSize(Path vocabulary, int tokens, Path weights, int rows) {
    return new IOException(
        (vocabulary + " makes " + tokens + " tokens, but " + weights + " has " + rows)
            + "; it is cut off, or belongs to another model");
  }

  private static Path requireSmall(Path file) throws IOException {
    long size = Files.size(require(file));
    if (size > MAX_WHOLE_BYTES) {
      throw new IOException(file + " has " + size + " bytes, too many for settings or a tokeniser");
    }
    return file;
  }
}
