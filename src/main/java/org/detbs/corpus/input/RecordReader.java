package org.detbs.corpus.input;

import java.io.IOException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Reads the records of one open input, in order. */
interface RecordReader {
  /** Returns the next record, or null after the last. One that cannot be used has an error. */
  @Nullable Line next() throws IOException;

  /** Passes over a record, and returns false if there was none. */
  default boolean skip() throws IOException {
    return next() != null;
  }

  /**
   * Returns the reader of a format that has one record on each line.
   *
   * @param parser gets each line that was read without error and is not blank
   */
  static RecordReader ofLines(LineReader lines, UnaryOperator<Line> parser) {
    return new RecordReader() {
      @Override
      public @Nullable Line next() throws IOException {
        Line line = lines.next();
        if (line == null || line.error() != null) {
          return line;
        }
        return line.text().isBlank() ? line.blank() : parser.apply(line);
      }

      @Override
      public boolean skip() throws IOException {
        return lines.next() != null;
      }
    };
  }
}
