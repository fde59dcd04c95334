package org.detbs.corpus.input;

import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.corpus.input.LineReader.Ends;
import org.detbs.corpus.input.LineReader.Raw;
import org.detbs.text.Cleaning;

/**
 * CSV and TSV. A column is chosen by its name in a header, or by a number from 1, which means that
 * there is no header. A CSV file always has quoting, and a TSV file only if its header is quoted.
 */
final class TableLayout extends Layout {
  private static final Pattern FIRST_LINE = Pattern.compile("[^\r\n]*+\r*+(?=\n)");

  private final boolean tsv;
  private final String name;
  private final int number; // 0 if the column has a name

  private TableLayout(boolean tsv, String column) {
    this.tsv = tsv;
    name = Cleaning.clean(column);
    number = column.matches("[1-9][0-9]{0,5}") ? Integer.parseInt(column) : 0;
  }

  static Layout tsv(String column) {
    return new TableLayout(true, column);
  }

  static Layout csv(String column) {
    return new TableLayout(false, column);
  }

  @Override
  RecordReader open(DecodedText text) throws IOException {
    LineReader lines = new LineReader(text, Line.MAX_RECORD, ends(text));
    Columns numbered = new Columns(List.of(), number - 1);
    Raw first = tsv && number > 0 ? null : lines.nextRaw();
    if (first == null) {
      return unquoted(text, lines, numbered);
    }
    Dialect declared = Dialect.declaredBy(first.line().text());
    if (declared == null) {
      lines.unread(List.of(first));
    }
    if (number > 0) {
      return new QuotedTable(text, lines, declared == null ? detect(text) : declared, numbered);
    }
    List<Dialect> usual = tsv ? List.of(Dialect.PLAIN_TSV, Dialect.of('\t')) : Dialect.CSV;
    Header header = Header.read(text, lines, declared == null ? usual : List.of(declared), name);
    Columns columns = Columns.under(header.row().cells(), header.column());
    if (header.dialect().quoted()) {
      return new QuotedTable(text, lines, header.dialect(), columns);
    }
    lines.endAt(header.row().lines().get(0).end().equals("\r") ? Ends.ANY : Ends.LF);
    return unquoted(text, lines, columns);
  }

  /** In TSV without quoting, as in plain text, a lone CR is text unless the header ends in one. */
  private Ends ends(DecodedText text) {
    if (!tsv) {
      return Ends.ANY;
    } else if (number > 0) {
      return Ends.of(text);
    }
    Matcher first = FIRST_LINE.matcher(text.head());
    boolean plain =
        first.lookingAt() && Columns.find(Dialect.PLAIN_TSV.split(first.group()), name) >= 0;
    return plain ? Ends.LF : Ends.ANY;
  }

  /** Settles the separator of a table that has no header, from its first rows. */
  private static Dialect detect(DecodedText text) {
    List<Dialect> likeliest = Dialect.likeliest(text.head());
    if (likeliest.size() > 1) {
      throw text.refusal(
          ("its separator could be '" + likeliest.get(0).separator() + "' or '")
              + (likeliest.get(1).separator() + "'; add a header, or a first line such as sep=;"));
    }
    return likeliest.isEmpty() ? Dialect.ONE_COLUMN : likeliest.get(0);
  }

  private static RecordReader unquoted(DecodedText text, LineReader lines, Columns columns) {
    return RecordReader.ofLines(
        lines,
        raw -> {
          List<String> cells = Dialect.PLAIN_TSV.split(raw.text());
          if (raw.text().indexOf('"') >= 0 && looksQuoted(cells)) {
            text.warn(
                "some cells look quoted, but in TSV without a quoted header a quotation mark is"
                    + " text; if a spreadsheet wrote this, give --input-format csv");
          }
          return columns.record(raw, cells);
        });
  }

  /** Looks for a quoted cell with doubled quotes inside, or for a row of quoted cells only. */
  private static boolean looksQuoted(List<String> cells) {
    int quoted = 0;
    for (String cell : cells) {
      if (cell.length() > 2 && cell.startsWith("\"") && cell.endsWith("\"")) {
        quoted++;
        if (cell.contains("\"\"")) {
          return true;
        }
      }
    }
    return quoted > 2 && quoted == cells.size();
  }
}
