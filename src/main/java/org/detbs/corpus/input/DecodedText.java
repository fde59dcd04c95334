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
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An input's bytes as characters, a buffer at a time. Bytes that are not valid in the encoding are
 * spelt out, as in {@code \xe9}, and reported, so that only the record that holds them fails.
 */
final class DecodedText {
  private static final int BUFFER = 1 << 16;

  private final InputStream in;
  private final String name;
  private final boolean live;
  private final Consumer<String> warnings;
  private final CharsetDecoder decoder;
  private final String head;
  private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER).limit(0);
  private final CharBuffer chars = CharBuffer.allocate(BUFFER).limit(0);
  private boolean spelt;
  private boolean ended;

  /**
   * Reads the first bytes, and refuses an input that they show to be in another encoding.
   *
   * @param live whether the writer may be waiting for an answer to its first line
   * @param warnings hears of doubts about the input as a whole
   */
  DecodedText(
      InputStream in,
      String name,
      @Nullable Charset encoding,
      boolean live,
      Consumer<String> warnings)
      throws IOException {
    this.in = in;
    this.name = name;
    this.live = live;
    this.warnings = warnings;
    do {
      readBytes();
    } while (!ended && bytes.limit() < BUFFER && !(live && hasLineFeed()));
    byte[] start = Arrays.copyOf(bytes.array(), bytes.limit());
    decoder = Encodings.of(start, encoding, name).newDecoder();
    String text = new String(start, decoder.charset());
    head = text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  /** Returns a copy of the input's start: 64 KiB of a file, and at least one line of a pipe. */
  String head() {
    return head;
  }

  /** Returns the characters at hand. A reader consumes them by moving the buffer's position. */
  CharBuffer buffer() {
    return chars;
  }

  /** Refills the buffer if it is used up, and returns false at the end of the input. */
  boolean hasMore() throws IOException {
    while (!chars.hasRemaining()) {
      spelt = false;
      CoderResult result = decoder.decode(bytes, chars.clear(), ended);
      if (chars.flip().hasRemaining()) {
        break; // An error behind these characters comes up again at the next refill.
      } else if (result.isError()) {
        spellOutUnit();
      } else if (ended) {
        return false;
      } else {
        readBytes();
      }
    }
    return true;
  }

  /** Returns whether the buffer holds the spelling of invalid bytes, and not text. */
  boolean isSpelt() {
    return spelt;
  }

  /** Returns whether reading on may have to wait for the writer of a pipe. */
  boolean mayWait() {
    return live && !ended && !chars.hasRemaining() && !bytes.hasRemaining();
  }

  /** Returns the error of a line, row or element that holds invalid bytes. */
  String encodingError(String record) {
    return ("the " + record + " is not " + decoder.charset() + "; mend it, or if the whole input")
        + " is in another encoding, name that with --encoding";
  }

  InputException refusal(String cause) {
    return new InputException(name + ": " + cause);
  }

  void warn(String doubt) {
    warnings.accept(name + ": " + doubt);
  }

  /** Takes one code unit only, because the stretch that a decoder rejects can hold a line's end. */
  private void spellOutUnit() {
    byte[] unit = new byte[Math.min(Encodings.unit(decoder.charset()), bytes.remaining())];
    bytes.get(unit);
    chars.clear().put(HexFormat.of().withPrefix("\\x").formatHex(unit)).flip();
    spelt = true;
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

  private boolean hasLineFeed() {
    for (int i = bytes.limit() - 1; i >= 0; i--) {
      if (bytes.get(i) == '\n') {
        return true;
      }
    }
    return false;
  }
}
