package org.detbs.corpus.input;

/** Where in a line its sentence is. */
public interface Layout {
  /** The whole line is the sentence. */
  static Layout text() {
    return new TextLayout(Line.MAX_SENTENCE);
  }

  /** The whole line, however long, for an input that is read into memory anyway. */
  static Layout longText() {
    return new TextLayout(1 << 30);
  }

  /** Each line is a JSON object, and this field of it is the sentence. */
  static Layout jsonLines(String field) {
    return new JsonLayout(field);
  }

  /** Columns are chosen by a number from 1, or by a name in the first line. */
  static Layout tsv(String column) {
    return TsvLayout.of(column);
  }

  /** Takes a line that was read without error and is not blank. */
  Line parse(Line raw);

  /** Returns the most characters of a line. */
  default int limit() {
    return Line.MAX_RECORD;
  }

  default boolean hasHeader() {
    return false;
  }

  /** Returns the layout of the lines under a header. */
  default Layout under(String header, String name) {
    return this;
  }
}
