package org.detbs.eval;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Reads an n-best list: lines of {@code id ||| text}, followed by any number of other fields. Moses
 * puts alignments after its features and score; Marian puts alignments and word scores before them.
 *
 * <p>Neither escapes {@code |||} in a text, so the fields that follow the text are counted from the
 * right: as many as every line has, and then any more that hold only numbers or features.
 */
final class NbestList {
  private static final String SEPARATOR = "|||";
  private static final Pattern START = Pattern.compile("\\d{1,9} \\|\\|\\|");
  private static final Pattern FIELDS = Pattern.compile(SEPARATOR, Pattern.LITERAL);
  private static final Pattern SPACE = Pattern.compile("\\s+");
  private static final Pattern INTEGER = Pattern.compile("\\d+");

  // A score, or an alignment such as 0-1, 0-2=1-3 or 0.1,0.9.
  private static final String NUMBERS = "(?:[-+(.]*\\d[-+\\d.,:=eE()]*|[-+]?(?i:inf|infinity|nan))";
  private static final Pattern NUMBER = Pattern.compile(NUMBERS);
  private static final Pattern FEATURE = Pattern.compile("\\p{L}[^=]*[=:]" + NUMBERS + "?");

  private NbestList() {}

  static boolean isEntry(String line) {
    return START.matcher(line).lookingAt();
  }

  /** Returns the texts by id, or throws {@link IllegalArgumentException} naming a bad line. */
  static Map<Integer, List<String>> read(List<String> lines) {
    List<String[]> entries = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      if (isEntry(lines.get(i))) {
        entries.add(FIELDS.split(lines.get(i), -1));
      } else if (!lines.get(i).isBlank()) {
        throw new IllegalArgumentException("line " + (i + 1) + " is not 'id ||| text ||| ...'");
      }
    }
    int common = commonFields(entries);
    Map<Integer, List<String>> texts = new HashMap<>();
    for (String[] fields : entries) {
      int end = Math.max(2, Math.min(fields.length - common, endOfText(fields)));
      String text = String.join(SEPARATOR, Arrays.copyOfRange(fields, 1, end));
      texts
          .computeIfAbsent(Integer.valueOf(fields[0].strip()), id -> new ArrayList<>())
          .add(text.replace("&#124;", "|").strip());
    }
    return texts;
  }

  /** Returns how many fields follow the text on every line that has a text. */
  private static int commonFields(List<String[]> entries) {
    List<String[]> written = entries.stream().filter(fields -> !fields[1].isBlank()).toList();
    int fewest = written.stream().mapToInt(fields -> fields.length - 2).min().orElse(0);
    // All the outputs of a single sentence may well hold the separator themselves.
    boolean several = written.stream().map(fields -> fields[0]).distinct().count() > 1;
    return several ? fewest : Math.min(fewest, 2);
  }

  /** Returns the index from which all fields hold only numbers or features. */
  private static int endOfText(String[] fields) {
    boolean beforeFeatures = false;
    int end = fields.length;
    for (; end > 2; end--) {
      String field = fields[end - 1].strip();
      List<String> parts = field.isEmpty() ? List.of() : SPACE.splitAsStream(field).toList();
      boolean features = !parts.isEmpty() && FEATURE.matcher(parts.get(0)).matches();
      boolean data =
          parts.stream()
              .allMatch(
                  p -> NUMBER.matcher(p).matches() || (features && FEATURE.matcher(p).matches()));
      if (!data || (beforeFeatures && INTEGER.matcher(field).matches())) {
        break;
      }
      beforeFeatures |= features;
    }
    return end;
  }
}
