package org.detbs.corpus.input;

import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.detbs.corpus.input.LineReader.Raw;
import org.jspecify.annotations.Nullable;

/**
 * Reads a table's rows, of which a quoted one may span lines. Commons CSV parses each such row on
 * its own, and is handed one line at a time. So it never waits on a pipe for the next row, and when
 * a quote is never closed, the lines after it can be taken back and read as rows.
 */
final class RowReader {
  /**
   * A row.
   *
   * @param line all its text, and any error in it
   * @param cells none if it could not be parsed
   * @param lines those that it was read from
   */
  record Row(Line line, List<String> cells, List<Raw> lines) {}

  private static final Pattern LINE_FEED = Pattern.compile("\n");

  static final String UNCLOSED =
      "a quote opens in this row and is not closed properly; the next line is read as a new row";

  private final LineReader lines;
  private final Dialect dialect;
  private final CSVFormat format;

  RowReader(LineReader lines, Dialect dialect) {
    this.lines = lines;
    this.dialect = dialect;
    format = dialect.format();
  }

  /** Returns the next row, or null after the last. */
  @Nullable Row next() throws IOException {
    Raw first = lines.nextRaw();
    if (first == null) {
      return null;
    }
    String text = first.line().text();
    if (!first.whole()) {
      return new Row(first.line(), List.of(), List.of(first));
    } else if (!dialect.quoted() || (!dialect.padded() && text.indexOf('"') < 0)) {
      return new Row(first.line(), dialect.split(text), List.of(first));
    }
    Feeder feeder = new Feeder(first);
    try (CSVParser parser = format.parse(feeder)) {
      return joined(parser.iterator().next().toList(), feeder.taken);
    } catch (UncheckedIOException e) {
      if (!(e.getCause() instanceof CSVException)) {
        throw e.getCause();
      }
      return failFirstLine(
          feeder.taken,
          feeder.wantedMore
              ? UNCLOSED
              : "text follows a cell's closing quote; quote the whole cell, and write each quote"
                  + " inside it twice, not after a backslash");
    }
  }

  /** Returns the first of some lines as a row with an error, and puts the others back. */
  Row failFirstLine(List<Raw> taken, String error) {
    lines.unread(taken.subList(1, taken.size()));
    return new Row(taken.get(0).line().failed(error), List.of(), List.of(taken.get(0)));
  }

  /** Makes one row of several lines, and gives its cells the line breaks that the input has. */
  private static Row joined(List<String> cells, List<Raw> taken) {
    Line first = taken.get(0).line();
    if (taken.size() == 1) {
      return new Row(first, cells, taken);
    }
    Iterator<Raw> breaks = taken.iterator();
    List<String> restored = new ArrayList<>();
    for (String cell : cells) {
      restored.add(LINE_FEED.matcher(cell).replaceAll(found -> breaks.next().end()));
    }
    StringBuilder text = new StringBuilder();
    String error = null;
    for (Raw raw : taken) {
      text.append(raw.line().text()).append(raw.end());
      error = error == null ? raw.line().error() : error;
    }
    text.setLength(text.length() - taken.get(taken.size() - 1).end().length());
    Line whole = Line.of(first.number(), text.toString());
    return new Row(error == null ? whole : whole.failed(error), restored, taken);
  }

  /**
   * Hands the parser a line each time that it asks, up to the limit of a record. Each line ends in
   * LF, because after a CR the parser would look ahead.
   */
  private final class Feeder extends Reader {
    final List<Raw> taken = new ArrayList<>();
    boolean wantedMore;
    private String current;
    private int position;
    private long size;

    Feeder(Raw first) {
      taken.add(first);
      current = first.line().text() + "\n";
      size = current.length();
    }

    @Override
    public int read(char[] into, int offset, int length) throws IOException {
      if (position == current.length()) {
        wantedMore = true;
        Raw next = size > Line.MAX_RECORD ? null : lines.nextRaw();
        if (next == null) {
          return -1;
        }
        taken.add(next);
        size += next.whole() ? next.line().size() + 1 : Line.MAX_RECORD;
        if (size > Line.MAX_RECORD) {
          return -1;
        }
        current = next.line().text() + "\n";
        position = 0;
      }
      int count = Math.min(length, current.length() - position);
      current.getChars(position, position + count, into, offset);
      position += count;
      return count;
    }

    @Override
    public void close() {}
  }
}
