package org.detbs.cli.progress;

import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.detbs.Translation;
import org.detbs.engine.WarningKind;
import org.jspecify.annotations.Nullable;

/**
 * Reports the warnings and errors of single lines on standard error. Each kind is shown a few times
 * and then only counted, so that a large corpus does not flood a log. It is not thread-safe.
 */
public final class Warnings {
  private static final int SHOWN = 5;

  /** Messages of any further kinds count as one more kind. */
  private static final int MOST_KINDS = 12;

  /** The parts in which two messages of one kind differ: numbers, and all from a quotation on. */
  private static final Pattern DETAILS = Pattern.compile("(?s)\\d+|[;:'\"].*");

  private static final class Kind {
    final String example;
    long count;

    Kind(String example) {
      this.example = example;
    }
  }

  private final Console console;
  private final Map<String, Kind> kinds = new LinkedHashMap<>();
  private final BitSet reported = new BitSet();

  public Warnings(Console console) {
    this.console = console;
  }

  /** Reports a line's warning once, for a command that decodes the same lines again and again. */
  public void report(Translation result) {
    int id = Math.toIntExact(result.id());
    if (result.warning() != null && !reported.get(id)) {
      reported.set(id);
      report("line", id + 1L, result.warning(), null);
    }
  }

  /** Reports a record's warning and error, if it has any, as those of "line 3" or "element 3". */
  public void report(String unit, long number, @Nullable String warning, @Nullable String error) {
    if (warning != null) {
      boolean known = false;
      boolean show = false;
      for (WarningKind kind : WarningKind.values()) {
        if (kind.isIn(warning)) {
          known = true;
          show |= count(kind.name(), "the warning about " + topic(kind));
        }
      }
      if (known ? show : count("warning", "other warnings")) {
        console.say(unit + " " + number + ": warning: " + warning);
      }
    }
    if (error != null) {
      String kind = DETAILS.matcher(error).replaceAll("");
      boolean room = kinds.containsKey(kind) || kinds.size() < MOST_KINDS;
      if (room ? count(kind, "an error like: " + error) : count("error", "other errors")) {
        console.say(unit + " " + number + ": error: " + error);
      }
    }
  }

  /** Says how many messages of each kind were only counted. Call it once, after the last line. */
  public void summarise() {
    for (Kind kind : kinds.values()) {
      long hidden = kind.count - SHOWN;
      if (hidden > 0) {
        console.say(
            String.format(
                Locale.ROOT,
                "%,d more %s %s",
                hidden,
                hidden == 1 ? "line has" : "lines have",
                kind.example));
      }
    }
  }

  /** Counts a message, and returns whether it is among the first of its kind. */
  private boolean count(String key, String example) {
    return ++kinds.computeIfAbsent(key, absent -> new Kind(example)).count <= SHOWN;
  }

  private static String topic(WarningKind kind) {
    return kind == WarningKind.SHORTENED
        ? "being shortened"
        : kind.name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }
}
