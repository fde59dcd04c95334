package org.detbs.corpus.input;

import java.io.IOException;

/**
 * How an input is divided into records, and where in each the sentence is. {@link InputFormat}
 * lists the layouts that users can name.
 */
public abstract class Layout {
  Layout() {}

  /** Each whole line is a sentence. */
  public static Layout text() {
    return new TextLayout(Line.MAX_SENTENCE, false);
  }

  /** Each whole line, however long, for an input that is read into memory anyway. */
  public static Layout longText() {
    return new TextLayout(1 << 30, false);
  }

  /** Reads any header, and returns the reader of the records that follow it. */
  abstract RecordReader open(DecodedText text) throws IOException;

  /** Returns whether records have fields, of which the user chose one. */
  boolean hasFields() {
    return true;
  }

  /** Returns what {@link Line#number} counts. */
  String unit() {
    return "line";
  }
}
