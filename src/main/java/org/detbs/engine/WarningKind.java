package org.detbs.engine;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The kinds of warning that a line can get. A result has one string for all of them, so each kind
 * starts with words of its own, by which a summary can count it.
 */
public enum WarningKind {
  /** The sentence was cut to the model's limit. */
  SHORTENED("shortened from "),
  /** The sentence has characters that the model's vocabulary lacks. */
  UNKNOWN_CHARACTERS("the model cannot read ");

  private static final String SEPARATOR = "; ";
  private static final int MOST_NAMED = 10;
  private static final int MOST_CHARACTERS = 20;

  private final String start;

  WarningKind(String start) {
    this.start = start;
  }

  /** Returns whether a result's warning, which may be null, has a part of this kind. */
  public boolean isIn(@Nullable String warning) {
    return warning != null && (warning.startsWith(start) || warning.contains(SEPARATOR + start));
  }

  /**
   * Returns a line's warning, or null if it has none.
   *
   * @param tokens how many it makes, of which the model reads {@code kept}
   * @param unknown the stretches of it that the model reads as its unknown token
   */
  static @Nullable String of(int tokens, int kept, List<String> unknown) {
    if (kept == tokens && unknown.isEmpty()) {
      return null;
    }
    List<String> warnings = new ArrayList<>();
    if (kept < tokens) {
      warnings.add(SHORTENED.start + tokens + " tokens to the model's limit of " + kept);
    }
    if (!unknown.isEmpty()) {
      String named =
          unknown.stream()
              .limit(MOST_NAMED)
              .map(WarningKind::named)
              .collect(Collectors.joining(", "));
      int more = unknown.size() - MOST_NAMED;
      warnings.add(UNKNOWN_CHARACTERS.start + named + (more > 0 ? " and " + more + " more" : ""));
    }
    return join(warnings);
  }

  /** Returns the distinct warnings as one string, or null if there are none. */
  static @Nullable String join(List<String> warnings) {
    return warnings.isEmpty() ? null : String.join(SEPARATOR, new LinkedHashSet<>(warnings));
  }

  /**
   * Quotes a stretch of text. A single character also gets its number, since it may be invisible.
   */
  private static String named(String text) {
    int count = text.codePointCount(0, text.length());
    if (count == 1) {
      return String.format(Locale.ROOT, "'%s' (U+%04X)", text, text.codePointAt(0));
    }
    return "'"
        + (count > MOST_CHARACTERS
            ? text.substring(0, text.offsetByCodePoints(0, MOST_CHARACTERS)) + "…"
            : text)
        + "'";
  }
}
