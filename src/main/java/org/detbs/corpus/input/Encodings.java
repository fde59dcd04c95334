package org.detbs.corpus.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Settles an input's encoding from its first bytes. It follows a byte-order mark or the user, and
 * otherwise takes UTF-8. Where the bytes contradict that, it refuses the input and never guesses.
 */
final class Encodings {
  /** UTF-32LE comes first, since its mark starts with that of UTF-16LE. */
  private static final List<Charset> MARKED =
      List.of(Charset.forName("UTF-32LE"), Charset.forName("UTF-32BE"), UTF_16LE, UTF_16BE, UTF_8);

  /** Fewer invalid lines than this, among valid ones, fail alone and do not refuse the file. */
  private static final int MANY_LINES = 3;

  private Encodings() {}

  /** Returns the encoding that a byte-order mark names, or else the given one, or else UTF-8. */
  static Charset of(byte[] head, @Nullable Charset given, String name) {
    String bytes = new String(head, ISO_8859_1);
    for (Charset marked : MARKED) {
      if (bytes.startsWith(new String("\uFEFF".getBytes(marked), ISO_8859_1))) {
        if (given != null && !marked.name().startsWith(given.name())) {
          throw new InputException(
              name + " starts with the mark of " + marked + "; leave out --encoding " + given);
        }
        return marked;
      }
    }
    if (given != null) {
      refuseUtf8(head, given, name);
      return given;
    }
    refuseUtf16(head, UTF_16LE, name);
    refuseUtf16(head, UTF_16BE, name);
    refuseCodePage(bytes, name);
    return UTF_8;
  }

  /** Returns the bytes in a code unit. */
  static int unit(Charset charset) {
    return charset.name().contains("UTF-32") ? 4 : charset.name().contains("UTF-16") ? 2 : 1;
  }

  /** Any bytes are valid in a code page, so naming one would silently garble a UTF-8 file. */
  private static void refuseUtf8(byte[] head, Charset given, String name) {
    ByteBuffer bytes = ByteBuffer.wrap(head);
    CharBuffer text = CharBuffer.allocate(head.length);
    if (given.canEncode()
        && given.newEncoder().maxBytesPerChar() == 1
        && !UTF_8.newDecoder().decode(bytes, text, false).isError()
        && text.position() < bytes.position()) {
      throw new InputException(
          (name + " is UTF-8, not " + given + "; leave out --encoding,")
              + " and convert any other input to UTF-8");
    }
  }

  /** Without a mark, UTF-16 is often valid UTF-8: a NUL beside each Latin letter and each LF. */
  private static void refuseUtf16(byte[] head, Charset order, String name) {
    String text = new String(head, order);
    long latin = text.chars().filter(c -> c > 0 && c < 0x100).count();
    long ends = text.chars().filter(c -> c == '\n').count();
    long endBytes = new String(head, ISO_8859_1).chars().filter(c -> c == '\n').count();
    if ((latin >= 3 && 3 * latin > 2L * text.length()) || (ends >= 2 && 2 * ends > endBytes)) {
      throw new InputException(
          name + ": line 1 is not UTF-8, and looks like " + order + "; try --encoding " + order);
    }
  }

  /** In a code page, hardly a line with a byte past ASCII happens to be valid UTF-8. */
  private static void refuseCodePage(String bytes, String name) {
    String[] lines = bytes.split(bytes.contains("\n") ? "(?<=\n)" : "(?<=\r)", 0);
    int good = 0;
    int bad = 0;
    int firstBad = 0;
    for (int i = 0; i < lines.length; i++) {
      ByteBuffer line = ISO_8859_1.encode(lines[i]);
      CharBuffer text = CharBuffer.allocate(line.remaining());
      if (UTF_8.newDecoder().decode(line, text, false).isError()) {
        firstBad = bad++ == 0 ? i + 1 : firstBad;
      } else if (text.position() < line.position()) {
        good++;
      }
    }
    if (bad > good && (bad >= MANY_LINES || 2 * bad > lines.length)) {
      throw new InputException(
          (name + ": line " + firstBad + " is not UTF-8, and the input seems to be in another")
              + " encoding; convert it to UTF-8, or name the encoding, as in --encoding windows-1252");
    }
  }
}
