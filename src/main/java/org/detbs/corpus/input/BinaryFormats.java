package org.detbs.corpus.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/** Recognises files that are not read, by their first bytes, so that none is taken for text. */
final class BinaryFormats {
  /**
   * Hadoop's block codecs have no magic number. They start with two big-endian lengths, of the
   * block and of its packed form; an empty file has the first only. Unlike UTF-32, no NUL follows
   * those.
   */
  private static final String HADOOP_BLOCK =
      "\\x00[\\x00-\\x08]..\\x00[\\x00-\\x08]..[^\\x00]|\\x00{4}$";

  private static final List<Map.Entry<String, String>> MAGIC =
      List.of(
          entry("BZh[1-9](1AY&SY|\\x17rE8P)", "compressed with bzip2"),
          entry("\\xfd7zXZ\\x00", "compressed with xz"),
          entry("\\]\\x00\\x00[\\x00\\x80]", "compressed with lzma"),
          entry("\\x1f\\x9d", "compressed with compress (.Z)"),
          entry("\\x04\\x22\\x4d\\x18|\\x02\\x21\\x4c\\x18", "compressed with lz4"),
          entry("\\xff\\x06\\x00\\x00sNaPpY|\\x82SNAPPY", "compressed with snappy"),
          entry("\\x89LZO", "compressed with lzo"),
          entry(HADOOP_BLOCK, "compressed with Hadoop's snappy, lz4 or lzo codec"),
          entry("7z\\xbc\\xaf", "a 7-Zip archive"),
          entry("PK\\x03\\x04", "a zip archive or an office document"),
          entry("\\xd0\\xcf\\x11\\xe0", "an office document"),
          entry("PAR1\\x15", "a Parquet file"),
          entry("ORC.{0,2}[\\x00-\\x08]", "an ORC file"),
          entry("Obj\\x01", "an Avro file"),
          entry("SEQ[\\x01-\\x06]", "a Hadoop SequenceFile"),
          entry("ARROW1\\x00", "an Arrow file"),
          entry("%PDF-\\d", "a PDF file"));

  private static final int ZLIB_SAMPLE = 512;

  private BinaryFormats() {}

  /**
   * Returns what an input is, in words, or null if it may be text.
   *
   * @param start its first bytes, a character for each
   * @param in the input, which must support marks; nothing is consumed
   */
  static @Nullable String identify(String start, InputStream in) throws IOException {
    for (Map.Entry<String, String> magic : MAGIC) {
      if (start.matches("(?s)(" + magic.getKey() + ").*")) {
        return magic.getValue();
      }
    }
    return start.matches("(?s)x[\\x01^\\x9c\\xda].*") && isZlib(in)
        ? "compressed with deflate (zlib)"
        : null;
  }

  /**
   * Text can start as zlib does, with "x^", so the bytes must inflate and must not look like text.
   */
  private static boolean isZlib(InputStream in) throws IOException {
    in.mark(ZLIB_SAMPLE);
    byte[] sample = in.readNBytes(Math.min(ZLIB_SAMPLE, in.available()));
    in.reset();
    Inflater inflater = new Inflater();
    try {
      inflater.setInput(sample);
      inflater.inflate(new byte[1 << 16]);
      return inflater.finished()
          || (new String(sample, ISO_8859_1).matches("(?s).*[\\x00-\\x08].*")
              && new String(sample, UTF_8).indexOf('\ufffd') >= 0);
    } catch (DataFormatException e) {
      return false;
    } finally {
      inflater.end();
    }
  }
}
