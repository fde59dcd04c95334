package org.detbs.corpus.input;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * One JSON array of objects, read an element at a time. This class only finds where each element
 * ends, and Gson then parses it: Gson's own streaming would hold a string of any length in memory,
 * and could not go on after a bad element.
 */
final class JsonArrayLayout extends Layout {
  private static final int END = -1;

  private final String field;

  JsonArrayLayout(String field) {
    this.field = field;
  }

  @Override
  RecordReader open(DecodedText text) throws IOException {
    String start = text.head().stripLeading();
    if (!start.startsWith("{")) {
      return new Elements(text);
    } else if (start.lines().findFirst().orElse("").strip().length() == 1) {
      throw text.refusal(
          "it is a JSON object, not an array of them; take the array out, as with jq .NAME");
    }
    // Spark, pandas and Hugging Face's datasets all write JSON Lines under the name .json.
    return new JsonLinesLayout(field).open(text);
  }

  @Override
  String unit() {
    return "element";
  }

  private final class Elements implements RecordReader {
    private final DecodedText text;
    private final StringBuilder element = new StringBuilder(); // only its start, if it is too long
    private long length;
    private boolean wronglyEncoded;
    private long count;
    private long line = 1;
    private boolean closed;

    Elements(DecodedText text) throws IOException {
      this.text = text;
      int first = peekPastSpaces();
      if (first == '[') {
        take();
      } else if (first == END) {
        closed = true;
      } else {
        throw malformed("it does not start with [, as a JSON array does; check --input-format");
      }
    }

    @Override
    public @Nullable Line next() throws IOException {
      if (!skip()) {
        return null;
      } else if (length > Line.MAX_RECORD) {
        return Line.tooLong(count, element, length, Line.MAX_RECORD)
            .failed("the element has " + length + " characters; the limit is " + Line.MAX_RECORD);
      }
      Line raw = Line.of(count, element.toString());
      return wronglyEncoded
          ? raw.failed(text.encodingError("element"))
          : JsonLinesLayout.parse(raw, field, "the element");
    }

    @Override
    public boolean skip() throws IOException {
      if (closed) {
        return false;
      }
      int next = peekPastSpaces();
      if (next == ']') {
        take();
        closed = true;
        if (peekPastSpaces() != END) {
          throw malformed("text follows the end of the array; give one array, or JSON Lines");
        }
        return false;
      } else if (count > 0 && next != END) {
        if (take() != ',') {
          throw malformed("a comma is missing after element " + count + ", or a quote within it");
        }
        next = peekPastSpaces();
      }
      if (next == ']' || next == ',') {
        throw malformed("a comma has no element after it or before it; JSON does not allow that");
      }
      readElement();
      count++;
      return true;
    }

    /** Reads to the bracket that closes an element, or for a bare value to what follows it. */
    private void readElement() throws IOException {
      element.setLength(0);
      length = 0;
      wronglyEncoded = false;
      long depth = 0;
      while (depth > 0 || (peek() != ',' && peek() != ']')) {
        char c = keep();
        if (c == '"') {
          readString();
        } else if (c == '{' || c == '[') {
          depth++;
        } else if ((c == '}' || c == ']') && --depth <= 0) {
          return;
        }
      }
    }

    private void readString() throws IOException {
      for (char c = keep(); c != '"'; c = keep()) {
        if (c == '\\') {
          keep();
        } else if (c == '\n') {
          line--;
          throw malformed("a quote is not closed; inside a JSON string, write a line break as \\n");
        }
      }
    }

    private char keep() throws IOException {
      char c = take();
      wronglyEncoded |= text.isSpelt();
      if (length++ < Line.MAX_RECORD) {
        element.append(c);
      }
      return c;
    }

    private char take() throws IOException {
      if (peek() == END) {
        throw malformed("the array is not closed; it is cut off, or a quote or bracket is missing");
      }
      char c = text.buffer().get();
      line += c == '\n' ? 1 : 0;
      return c;
    }

    private int peek() throws IOException {
      return text.hasMore() ? text.buffer().charAt(0) : END;
    }

    private int peekPastSpaces() throws IOException {
      while (peek() != END && (Character.isWhitespace(peek()) || peek() == '\uFEFF')) {
        take();
      }
      return peek();
    }

    /** After a fault in the array's own syntax, no later element's place is certain. */
    private InputException malformed(String cause) {
      return text.refusal("line " + line + ": " + cause);
    }
  }
}
