package org.detbs.corpus.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.detbs.corpus.input.LineReader.Raw;
import org.detbs.corpus.input.RowReader.Row;
import org.jspecify.annotations.Nullable;

/**
 * A table's header: the first row that names the wanted column, in any of the dialects that the
 * table may have. That row thus also settles the dialect, and nothing needs to be guessed.
 *
 * @param column the wanted column, from 0
 */
record Header(Dialect dialect, Row row, int column) {
  /** The most lines that may stand above a header. */
  private static final int TITLE_LINES = 50;

  /** Reads past the header, and warns of any text above it, which gets no record. */
  static Header read(DecodedText text, LineReader lines, List<Dialect> dialects, String name)
      throws IOException {
    List<Raw> above = new ArrayList<>();
    Header header = at(lines, dialects, name);
    while (header == null || header.isTitle(lines, dialects, name)) {
      Raw title = lines.nextRaw();
      if (title == null || above.size() == TITLE_LINES) {
        throw missing(text, above, dialects, name);
      }
      above.add(title);
      if (text.mayWait()) {
        text.warn("no line so far names the column '" + name + "'; waiting for one that does");
      }
      header = at(lines, dialects, name);
    }
    for (int i = 0; i < header.row.lines().size(); i++) {
      lines.nextRaw();
    }
    long number = header.row.line().number();
    List<String> titles = Columns.titles(header.row.cells());
    if (header.row.line().error() != null) {
      throw text.refusal("line " + number + ": " + header.row.line().error());
    } else if (Collections.frequency(titles, titles.get(header.column)) > 1) {
      throw text.refusal("line " + number + " names the column '" + name + "' twice");
    } else if (above.stream().anyMatch(raw -> !raw.line().text().isBlank())) {
      text.warn("line " + number + " is taken as the header; the lines above it get no record");
    }
    return header;
  }

  /** Returns the header that starts at the next line, or null. It consumes nothing. */
  private static @Nullable Header at(LineReader lines, List<Dialect> dialects, String name)
      throws IOException {
    Raw first = lines.nextRaw();
    if (first == null) {
      return null;
    }
    lines.unread(List.of(first));
    for (Dialect plain : dialects) {
      Dialect dialect = plain.paddedLike(first.line().text());
      Row row = new RowReader(lines, dialect).next();
      if (row != null) {
        lines.unread(row.lines());
        int column = Columns.find(row.cells(), name);
        if (column >= 0) {
          // One name alone does not show a separator, so none is assumed.
          boolean single = row.cells().size() == 1 && dialect.quoted() && dialects.size() > 1;
          return new Header(single ? Dialect.ONE_COLUMN : dialect, row, column);
        }
      }
    }
    return null;
  }

  /** Returns whether this is only a title, such as "Text", over a header that has that name too. */
  private boolean isTitle(LineReader lines, List<Dialect> dialects, String name)
      throws IOException {
    boolean alone = row.cells().stream().filter(cell -> !cell.isBlank()).count() == 1;
    if (!alone || !dialect.quoted()) {
      return false;
    }
    List<Raw> passed = new ArrayList<>();
    Header below = null;
    for (Raw raw = lines.nextRaw(); raw != null; raw = lines.nextRaw()) {
      passed.add(raw);
      if (passed.size() > TITLE_LINES
          || (passed.size() > 1 && !raw.line().text().matches("[,;|\\s]*"))) {
        lines.unread(List.of(passed.remove(passed.size() - 1)));
        below = at(lines, dialects, name);
        break;
      }
    }
    lines.unread(passed);
    return below != null && below.row.cells().size() > 1 && !below.dialect.padded();
  }

  private static InputException missing(
      DecodedText text, List<Raw> read, List<Dialect> dialects, String name) {
    // The first of the widest lines is most likely the header.
    List<String> widest = List.of();
    long number = 1;
    for (Raw raw : read.subList(0, Math.min(read.size(), 5))) {
      for (Dialect dialect : dialects) {
        List<String> cells = dialect.split(raw.line().text());
        if (widest.size() < 2 && cells.size() > widest.size()) {
          widest = cells;
          number = raw.line().number();
        }
      }
    }
    boolean commas = widest.size() == 1 && widest.get(0).matches("(?s).*[,;].*");
    String found = Columns.titles(widest).toString();
    return text.refusal(
        ("line " + number + " names no column '" + name + "', only ")
            + (found.length() > 500 ? found.substring(0, 500) + "…" : found)
            + (commas ? "; for commas or semicolons, give --input-format csv" : "")
            + "; without a header, give --field a number from 1");
  }
}
