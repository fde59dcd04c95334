package org.detbs.corpus.resume;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/** Tells files apart by their contents, so that a copy or a move changes nothing. */
public final class Fingerprints {
  private Fingerprints() {}

  /** Returns a file's size and CRC-32C, which takes no longer than reading it. */
  public static String of(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      CRC32C crc = new CRC32C();
      return describe(
          new CheckedInputStream(in, crc).transferTo(OutputStream.nullOutputStream()), crc);
    }
  }

  /** Returns the fingerprint of a UTF-8 file with these lines. */
  public static String of(List<String> lines) {
    byte[] bytes = (String.join("\n", lines) + "\n").getBytes(UTF_8);
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return describe(bytes.length, crc);
  }

  private static String describe(long size, CRC32C crc) {
    return size + " bytes with CRC " + HexFormat.of().toHexDigits((int) crc.getValue());
  }
}
