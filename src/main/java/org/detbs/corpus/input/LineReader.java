package org.detbs.corpus.input;

import java.io.IOException;
import java.nio.CharBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Splits text into lines, in bounded memory. A line that is too long or wrongly encoded comes back
 * in its place, with an error.
 */
final class LineReader {
  /** What ends a line. */
  enum Ends {
    /** LF or CRLF. A lone CR is text, as it is for other decoders and for {@code wc -l}. */
    LF,
    /** CR alone, as old Mac programs write. */
    CR,
    /** LF, CRLF or CR, as in CSV. */
    ANY;

    /** Returns {@link #CR} for text that starts with several CRs and no LF, else {@link #LF}. */
    static Ends of(DecodedText text) {
      String head = text.head();
      return head.indexOf('\n') < 0 && head.indexOf('\r') != head.lastIndexOf('\r') ? CR : LF;
    }
  }

  /**
   * A line as it stands in the input.
   *
   * @param end the characters that ended it
   * @param whole false if it was too long, and only its start was kept
   */
  record Raw(Line line, String end, boolean whole) {}

  private final DecodedText text;
  private final int limit;
  private final StringBuilder line = new StringBuilder(); // only its start, if it is too long
  private final Deque<Raw> returned = new ArrayDeque<>();
  private Ends ends;
  private long length;
  private long number;
  private boolean wronglyEncoded;

  /** {@code limit} is the most characters of a line. */
  LineReader(DecodedText text, int limit, Ends ends) {
    this.text = text;
    this.limit = limit;
    this.ends = ends;
  }

  /** Changes what ends the lines that have not been read yet. */
  void endAt(Ends ends) {
    this.ends = ends;
  }

  /** Returns the next line without its end, or null after the last. */
  @Nullable Line next() throws IOException {
    Raw raw = nextRaw();
    return raw == null ? null : raw.line();
  }

  @Nullable Raw nextRaw() throws IOException {
    if (!returned.isEmpty()) {
      return returned.pop();
    }
    line.setLength(0);
    length = 0;
    wronglyEncoded = false;
    char other = ends == Ends.LF ? '\n' : '\r';
    while (text.hasMore()) {
      CharBuffer chars = text.buffer();
      char[] array = chars.array();
      int start = chars.position();
      int stop = chars.limit();
      int end = start;
      while (end < stop && array[end] != '\n' && array[end] != other) {
        end++;
      }
      wronglyEncoded |= text.isSpelt();
      // Files that were concatenated have a byte-order mark at the start of each.
      append(array, length == 0 && array[start] == '\uFEFF' ? start + 1 : start, end);
      chars.position(Math.min(end + 1, stop));
      if (end < stop) {
        return finished(array[end] == '\r' ? afterCarriageReturn() : afterLineFeed());
      }
    }
    return length == 0 ? null : finished("");
  }

  /** Gives lines back, so that they are the next to be read, in this order. */
  void unread(List<Raw> lines) {
    for (int i = lines.size() - 1; i >= 0; i--) {
      returned.push(lines.get(i));
    }
  }

  private String afterCarriageReturn() throws IOException {
    if (text.hasMore() && text.buffer().charAt(0) == '\n') {
      text.buffer().get();
      return "\r" + afterLineFeed();
    }
    return "\r";
  }

  /** If LF turns up after all, the CRs before it may have been text, and every id would be off. */
  private String afterLineFeed() throws IOException {
    if (ends == Ends.CR && text.hasMore()) {
      throw text.refusal(
          ("its first lines end in CR alone, but line " + (number + 1) + " in LF")
              + "; convert it to one kind of line end");
    }
    return "\n";
  }

  private Raw finished(String end) {
    number++;
    if (length > 0 && length == line.length() && line.charAt(line.length() - 1) == '\r') {
      line.setLength((int) --length);
    }
    if (length > limit) {
      return new Raw(Line.tooLong(number, line, length, limit), end, false);
    }
    Line read = Line.of(number, line.toString());
    return new Raw(wronglyEncoded ? read.failed(text.encodingError("line")) : read, end, true);
  }

  private void append(char[] array, int start, int end) {
    line.append(array, start, Math.min(end - start, limit + 1 - line.length())); // 1 for a CR
    length += end - start;
  }
}
