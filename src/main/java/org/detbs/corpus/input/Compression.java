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
import java.util.Map;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;

/** An input's compression is known by its first bytes, and an output's by its name. */
public enum Compression {
  NONE,
  GZIP,
  ZSTD;

  private static final int MAGIC_BYTES = 10;

  /** Patterns for the first bytes of files that would otherwise be misread as text. */
  private static final Map<String, String> UNREAD =
      Map.of(
          "BZh[1-9]1AY&SY", "compressed with bzip2",
          "\\xfd7zXZ\\x00", "compressed with xz",
          "PK\\x03\\x04", "a zip archive or an office document",
          "PAR1\\x15", "a Parquet file",
          "%PDF-\\d", "a PDF file");

  public static Compression of(Path output) {
    String name = output.toString().toLowerCase(Locale.ROOT);
    return name.endsWith(".gz") ? GZIP : name.matches("(?s).*\\.zstd?") ? ZSTD : NONE;
  }

  /** Returns whether a file's name ends so, but for a suffix of compression. */
  public static boolean isNamed(Path file, String suffix) {
    return file.toString()
        .toLowerCase(Locale.ROOT)
        .replaceFirst("\\.(gz|zstd?)$", "")
        .endsWith(suffix);
  }

  /** Returns the bytes as they were before compression. It waits for no more than one line. */
  static InputStream unpack(InputStream raw, String name) throws IOException {
    InputStream in = new BufferedInputStream(raw, 1 << 16);
    String start = peek(in);
    UNREAD.forEach(
        (magic, kind) -> {
          if (start.matches("(?s)" + magic + ".*")) {
            throw new InputException(name + " is " + kind + "; give text: plain, gzip or zstd");
          }
        });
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

  /** The JDK's own reader ends without a word at a damaged member, or at a pause in a pipe. */
  @SuppressWarnings("deprecation") // its replacement is not in every version that a cluster has
  private static InputStream gunzip(InputStream in) throws IOException {
    return new GzipCompressorInputStream(in, true);
  }

  private static String peek(InputStream in) throws IOException {
    byte[] start = new byte[MAGIC_BYTES];
    int count = 0;
    in.mark(MAGIC_BYTES);
    while (count < MAGIC_BYTES && in.read(start, count, 1) > 0 && start[count] != '\n') {
      count++;
    }
    in.reset();
    return new String(start, 0, count, ISO_8859_1);
  }
}
