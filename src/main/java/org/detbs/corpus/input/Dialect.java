package org.detbs.corpus.input;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/**
 * How a table separates its cells.
 *
 * @param quoted whether a cell may stand in quotation marks; if not, they are text
 * @param padded whether spaces follow the separators, as in {@code id, "text"}
 */
record Dialect(char separator, boolean quoted, boolean padded) {
  /** Tab-separated columns as corpora have them. */
  static final Dialect PLAIN_TSV = new Dialect('\t', false, false);

  /** A table of one column, in which commas and semicolons are text. U+FFFF is no character. */
  static final Dialect ONE_COLUMN = of('\uffff');

  /** What a file that is called CSV may hold. */
  static final List<Dialect> CSV = List.of(of(','), of(';'), of('\t'), of('|'));

  private static final Pattern SEPARATOR_LINE = Pattern.compile("(?i)\"?sep=([^\"])\"?[,;\\s]*");
  private static final int SAMPLE_ROWS = 20;

  static Dialect of(char separator) {
    return new Dialect(separator, true, false);
  }

  /** Returns the dialect that a first line such as Excel's {@code sep=;} declares, or null. */
  static @Nullable Dialect declaredBy(String line) {
    Matcher declaration = SEPARATOR_LINE.matcher(line);
    return declaration.matches() ? of(declaration.group(1).charAt(0)) : null;
  }

  /**
   * Returns the dialects under which most of a sample's rows are as wide as its first, and have
   * several columns. More than one means that the sample is ambiguous.
   */
  static List<Dialect> likeliest(String sample) {
    List<Dialect> best = new ArrayList<>();
    int most = 1;
    for (Dialect plain : CSV) {
      Dialect dialect = plain.paddedLike(sample.stripLeading().lines().findFirst().orElse(""));
      List<Integer> widths = dialect.widths(sample);
      int agreeing =
          widths.isEmpty() || widths.get(0) < 2 ? 0 : Collections.frequency(widths, widths.get(0));
      if (agreeing > most) {
        best.clear();
        most = agreeing;
      }
      if (agreeing == most) {
        best.add(dialect);
      }
    }
    return best;
  }

  /** Returns whether the start of a file is more like a table than like a sentence a line. */
  static boolean looksLikeTable(String sample) {
    List<String> lines = sample.lines().limit(SAMPLE_ROWS).toList();
    if (lines.isEmpty() || declaredBy(lines.get(0)) != null) {
      return !lines.isEmpty();
    }
    for (Dialect dialect : CSV) {
      // In prose a space follows each comma. A padded table's header has no sentence's end.
      boolean prose =
          dialect.separator != '\t'
              && lines.stream().noneMatch(dialect::separatesTightly)
              && lines.get(0).matches("(?s).*[.!?].*");
      List<Integer> widths = prose ? List.of() : dialect.widths(sample);
      for (int width : widths) {
        int agreeing = Collections.frequency(widths, width);
        if (width > 1 && agreeing > 1 && 2 * agreeing > widths.size()) {
          return true;
        }
      }
    }
    // With one column, only the quoting shows.
    return lines.stream()
        .filter(line -> line.startsWith("\"") && line.endsWith("\""))
        .anyMatch(line -> line.contains(",") || line.contains("\"\""));
  }

  /** Returns this dialect, padded if a space follows every separator in a header. */
  Dialect paddedLike(String header) {
    boolean spaced = quoted && header.indexOf(separator) >= 0 && !separatesTightly(header);
    return spaced && header.contains(separator + " ") ? new Dialect(separator, true, true) : this;
  }

  /** Returns whether some separator in a line is followed by something other than a space. */
  boolean separatesTightly(String line) {
    for (int i = line.indexOf(separator); i >= 0; i = line.indexOf(separator, i + 1)) {
      if (i + 1 < line.length() && line.charAt(i + 1) != ' ') {
        return true;
      }
    }
    return false;
  }

  /** Cuts a line at every separator, without regard to quotation marks. */
  List<String> split(String line) {
    List<String> cells = new ArrayList<>();
    int start = 0;
    for (int end = line.indexOf(separator); end >= 0; end = line.indexOf(separator, start)) {
      cells.add(line.substring(start, end));
      start = end + 1;
    }
    cells.add(line.substring(start));
    return cells;
  }

  CSVFormat format() {
    return CSVFormat.RFC4180
        .builder()
        .setDelimiter(separator)
        .setIgnoreSurroundingSpaces(padded)
        .get();
  }

  /** Returns the widths of a sample's first rows that are not blank. */
  private List<Integer> widths(String sample) {
    List<Integer> widths = new ArrayList<>();
    try (CSVParser parser = CSVParser.parse(sample, format())) {
      for (CSVRecord row : parser) {
        if (!row.stream().allMatch(String::isBlank)) {
          widths.add(row.size());
        }
        if (widths.size() == SAMPLE_ROWS) {
          break;
        }
      }
      return widths;
    } catch (IOException | UncheckedIOException e) {
      return widths; // The sample ends inside a cell, or is not in this dialect.
    }
  }
}
