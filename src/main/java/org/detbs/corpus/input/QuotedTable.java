package org.detbs.corpus.input;

import java.io.IOException;
import java.util.List;
import org.detbs.corpus.input.RowReader.Row;
import org.jspecify.annotations.Nullable;

/** The records of a table whose cells may be quoted, from the row after its header. */
final class QuotedTable implements RecordReader {
  private final DecodedText text;
  private final RowReader rows;
  private final Dialect dialect;
  private final Columns columns;
  private int width; // the header's, or without one the first row's; 0 until that is read
  private boolean warned;

  QuotedTable(DecodedText text, LineReader lines, Dialect dialect, Columns columns) {
    this.text = text;
    this.dialect = dialect;
    this.columns = columns;
    rows = new RowReader(lines, dialect);
    width = columns.names().size();
  }

  @Override
  public @Nullable Line next() throws IOException {
    Row row = rows.next();
    if (row == null) {
      return null;
    } else if (row.line().error() != null) {
      return row.line();
    } else if (row.cells().stream().allMatch(String::isBlank)) {
      return row.line().blank();
    }
    width = width == 0 ? row.cells().size() : width;
    List<String> cells = withoutTrailingSeparators(row.cells());
    if (row.lines().size() > 1 && hidesRows(row)) {
      if (cells.size() != width) {
        return rows.failFirstLine(row.lines(), RowReader.UNCLOSED).line();
      } else if (!warned) {
        warned = true;
        text.warn(
            (span(row) + " are read as one row, though each looks like a row of its own")
                + "; if they are, a quote in the first is not closed");
      }
    }
    if (cells.size() != width) {
      return row.line()
          .failed(
              ("the row has " + cells.size() + " columns, and the ")
                  + (columns.names().isEmpty() ? "first row " : "header ")
                  + (width + (row.lines().size() > 1 ? "; it spans " + span(row) : "")));
    }
    return columns.record(row.line(), cells);
  }

  private List<String> withoutTrailingSeparators(List<String> cells) {
    int size = cells.size();
    while (size > width && cells.get(size - 1).isBlank()) {
      size--;
    }
    return cells.subList(0, size);
  }

  /**
   * Returns whether each line of a row has a row's separators. A stray quote that a later stray
   * quote closes is valid CSV, and this is the only sign of it.
   */
  private boolean hidesRows(Row row) {
    return width > 1
        && row.lines().stream()
            .map(raw -> raw.line().text())
            .filter(line -> !line.isBlank())
            .allMatch(
                line ->
                    dialect.split(line).size() >= width
                        && (dialect.padded() || dialect.separatesTightly(line)));
  }

  private static String span(Row row) {
    long first = row.line().number();
    return "lines " + first + " to " + (first + row.lines().size() - 1);
  }
}
