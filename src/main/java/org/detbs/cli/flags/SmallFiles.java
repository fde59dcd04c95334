package org.detbs.cli.flags;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.corpus.input.InputException;

/** Reads the short text files that flags name, such as a prompt or a list of phrases. */
final class SmallFiles {
  private static final int MAX_BYTES = 1 << 24;

  private SmallFiles() {}

  /**
   * Returns the lines of a file in UTF-8, or in UTF-16 with a byte-order mark. They may end in LF,
   * CRLF or CR, and keep their spaces.
   */
  static List<String> lines(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (IOException e) {
      String cause = Files.exists(file) ? "it cannot be read" : "no such file; check the path";
      throw new InputException(file + ": " + cause, e);
    }
    if (bytes.length > MAX_BYTES) {
      throw new InputException(
          file + " has over " + MAX_BYTES + " bytes, too many for a prompt or a list of phrases");
    }
    boolean marked = bytes.length >= 2 && (bytes[0] & bytes[1] & 0xfe) == 0xfe;
    String advice = file + " is not UTF-8 text; save it as UTF-8";
    try {
      String text =
          (marked ? UTF_16 : UTF_8).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      if (text.indexOf('\0') >= 0) {
        throw new InputException(advice); // UTF-16 without a mark
      }
      return text.replaceFirst("^\ufeff", "").lines().toList();
    } catch (CharacterCodingException e) {
      throw new InputException(advice, e);
    }
  }
}
