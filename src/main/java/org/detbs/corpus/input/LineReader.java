package org.detbs.corpus.input;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Splits bytes into lines, at LF alone as other decoders do, in bounded memory. A line that is too
 * long or wrongly encoded comes back with an error, in its place.
 */
final class LineReader {
  private static final int BUFFER = 1 << 16;

  private final InputStream in;
  private final int limit;
  private final CharsetDecoder decoder;
  private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER).limit(0);
  private final CharBuffer chars = CharBuffer.allocate(BUFFER).limit(0);
  private final StringBuilder line = new StringBuilder(); // only its start, if it is too long
  private long length;
  private boolean wronglyEncoded;
  private boolean ended;

  /**
   * Reads the first bytes, and refuses an input that they show to be unreadable.
   *
   * @param live whether the writer may be waiting for an answer to its first line
   */
  LineReader(InputStream in, String name, @Nullable Charset encoding, int limit, boolean live)
      throws IOException {
    this.in = in;
    this.limit = limit;
    do {
      readBytes();
    } while (!ended && bytes.limit() < BUFFER && !(live && hasLineEnd()));
    byte[] head = Arrays.copyOf(bytes.array(), bytes.limit());
    decoder = Encodings.of(head, encoding, name).newDecoder();
    String text = new String(head, decoder.charset());
    if (text.indexOf('\n') < 0 && text.chars().filter(c -> c == '\r').count() > 1) {
      throw new InputException(name + ": its lines end in CR alone; convert it: tr '\\r' '\\n'");
    }
  }

  /** Returns the next line as it stands, without its end, or null after the last. */
  @Nullable Line next() throws IOException {
    line.setLength(0);
    length = 0;
    wronglyEncoded = false;
    while (chars.hasRemaining() || decodeMore()) {
      char[] array = chars.array();
      int start = chars.position();
      int end = start;
      while (end < chars.limit() && array[end] != '\n') {
        end++;
      }
      // Files that were joined have a byte-order mark at the start of each.
      append(array, length == 0 && array[start] == '\uFEFF' ? start + 1 : start, end);
      chars.position(Math.min(end + 1, chars.limit()));
      if (end < chars.limit()) {
        return finished();
      }
    }
    return length == 0 ? null : finished();
  }

  private Line finished() {
    if (length > 0 && length == line.length() && line.charAt(line.length() - 1) == '\r') {
      line.setLength((int) --length);
    }
    if (length > limit) {
      return Line.tooLong(line, length, limit);
    }
    Line read = Line.of(line.toString());
    return wronglyEncoded
        ? read.failed(
            "the line is not "
                + decoder.charset()
                + "; mend it, or if the whole input is in another encoding, name that with --encoding")
        : read;
  }

  private void append(char[] array, int start, int end) {
    line.append(array, start, Math.min(end - start, limit + 1 - line.length())); // 1 for a CR
    length += end - start;
  }

  /** Refills {@code chars}, reading only if it must. Returns false at the end of the input. */
  private boolean decodeMore() throws IOException {
    while (true) {
      CoderResult result = decoder.decode(bytes, chars.clear(), ended);
      if (chars.flip().hasRemaining()) {
        return true; // An error behind these characters comes up again, in its own line.
      } else if (result.isError()) {
        spellOutUnit();
      } else if (ended) {
        return false;
      } else {
        readBytes();
      }
    }
  }

  /** Passes one code unit only: the stretch that a decoder rejects can hold the line's end. */
  private void spellOutUnit() {
    byte[] unit = new byte[Math.min(Encodings.unit(decoder.charset()), bytes.remaining())];
    bytes.get(unit);
    char[] spelt = HexFormat.of().withPrefix("\\x").formatHex(unit).toCharArray();
    append(spelt, 0, spelt.length);
    wronglyEncoded = true;
  }

  private void readBytes() throws IOException {
    bytes.compact();
    int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
    bytes.position(bytes.position() + Math.max(0, count)).flip();
    ended = count < 0;
    if (ended) {
      in.close();
    }
  }

  private boolean hasLineEnd() {
    for (int i = bytes.limit() - 1; i >= 0; i--) {
      if (bytes.get(i) == '\n') {
        return true;
      }
    }
    return false;
  }
}
