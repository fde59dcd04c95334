package org.detbs.corpus.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.ZstdOutputStream;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Locale;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;

/** The kinds of compression. An input's is told by its first bytes, an output's by its name. */
public enum Compression {
  NONE,
  GZIP,
  ZSTD;

  private static final int MAGIC_BYTES = 10;

  public static Compression of(Path output) {
    String name = output.toString().toLowerCase(Locale.ROOT);
    return name.endsWith(".gz") ? GZIP : name.matches("(?s).*\\.zstd?") ? ZSTD : NONE;
  }

  /** Returns whether a file's name has a suffix, before any .gz or .zst. */
  public static boolean isNamed(Path file, String suffix) {
    return file.toString()
        .toLowerCase(Locale.ROOT)
        .replaceFirst("\\.(gz|zstd?)$", "")
        .endsWith(suffix);
  }

  /** Returns the uncompressed bytes. On a pipe, it waits for no more than the first line. */
  static InputStream unpack(InputStream raw, String name) throws IOException {
    InputStream in = new BufferedInputStream(raw, 1 << 16);
    String start = peek(in);
    String binary = BinaryFormats.identify(start, in);
    if (binary != null) {
      throw new InputException(name + " is " + binary + "; give text: plain, gzip or zstd");
    }
    if (start.matches("(?s)\\x1f\\x8b.*")) {
      return gunzip(in);
    }
    // The second pattern is a skippable frame, with which pzstd starts.
    boolean zstd = start.matches("(?s)(\\x28\\xb5\\x2f\\xfd|[\\x50-\\x5f]\\x2a\\x4d\\x18).*");
    return zstd ? new ZstdInputStream(in) : in;
  }

  /** Returns a whole gzip member or zstd frame. A file may hold any number, end to end. */
  public byte[] pack(byte[] bytes) throws IOException {
    if (this == NONE) {
      return bytes;
    }
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        this == GZIP
            ? new GZIPOutputStream(packed)
            : new ZstdOutputStream(packed).setChecksum(true)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  /** Not the JDK's reader, which silently stops at a damaged member or at a pause in a pipe. */
  @SuppressWarnings("deprecation") // its replacement is not in every version that a cluster has
  private static InputStream gunzip(InputStream in) throws IOException {
    return new GzipCompressorInputStream(in, true);
  }

  /** In a length such as Hadoop's codecs start with, the byte of LF does not end a line. */
  private static boolean isBinary(byte[] start) {
    return start[0] == 0 && start[1] >= 0 && start[1] < '\t';
  }

  /** Returns the first bytes, but not past the first line, for which a pipe's writer may wait. */
  private static String peek(InputStream in) throws IOException {
    byte[] start = new byte[MAGIC_BYTES];
    int count = 0;
    in.mark(MAGIC_BYTES);
    while (count < MAGIC_BYTES
        && in.read(start, count, 1) > 0
        && (start[count] != '\n' || isBinary(start))) {
      count++;
    }
    in.reset();
    return new String(start, 0, count, ISO_8859_1);
  }
}
