package org.detbs.corpus.input;

import java.util.regex.Pattern;
import org.detbs.text.Cleaning;

/** Each whole line is a sentence. */
final class TextLayout extends Layout {
  private static final Pattern JSON_START = Pattern.compile("\\s*(\\[\\s*)?\\{\\s*\"");

  private final int limit;
  private final boolean mayHaveFields;

  /**
   * Takes the most characters of a line.
   *
   * @param mayHaveFields whether to warn if the text looks like a table or like JSON
   */
  TextLayout(int limit, boolean mayHaveFields) {
    this.limit = limit;
    this.mayHaveFields = mayHaveFields;
  }

  @Override
  RecordReader open(DecodedText text) {
    if (mayHaveFields && JSON_START.matcher(text.head()).lookingAt()) {
      text.warn("this looks like JSON, but is read as whole lines; decode's --field picks a field");
    } else if (mayHaveFields && Dialect.looksLikeTable(text.head())) {
      text.warn(
          "this looks like a table, but is read as whole lines; decode's --field picks a column");
    }
    return RecordReader.ofLines(
        new LineReader(text, limit, LineReader.Ends.of(text)),
        raw -> Line.of(raw.number(), Cleaning.clean(raw.text())));
  }

  @Override
  boolean hasFields() {
    return false;
  }
}
