package org.detbs.engine;

import java.util.LinkedHashSet;
import java.util.List;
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

  private final String start;

  WarningKind(String start) {
    this.start = start;
  }

  /** Returns whether a result's warning, which may be null, has a part of this kind. */
  public boolean isIn(@Nullable String warning) {
    return warning != null && (warning.startsWith(start) || warning.contains(SEPARATOR + start));
  }

  String saying(String rest) {
    return start + rest;
  }

  /** Returns the distinct warnings as one string, or null if there are none. */
  static @Nullable String join(List<String> warnings) {
    return warnings.isEmpty() ? null : String.join(SEPARATOR, new LinkedHashSet<>(warnings));
  }
}
