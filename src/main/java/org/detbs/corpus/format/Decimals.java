package org.detbs.corpus.format;

import java.util.Locale;

/** Numbers in fixed point. {@code String.format} would cost a small model much of its speed. */
public final class Decimals {
  /** A model in fp32 gives no more than six decimals. */
  private static final int MOST_PLACES = 6;

  private static final long[] POWERS = {1, 10, 100, 1000, 10_000, 100_000, 1_000_000};

  /** Below this, a double still tells millionths apart. */
  private static final double LARGE = 1e9;

  private Decimals() {}

  public static String of(double value) {
    return of(value, MOST_PLACES);
  }

  /** Takes 1 to 6 places. What rounds to zero has no sign. */
  public static String of(double value, int places) {
    if (!(Math.abs(value) < LARGE)) {
      return String.format(Locale.ROOT, "%." + places + "f", value);
    }
    long one = POWERS[places];
    long units = Math.round(Math.abs(value) * one);
    StringBuilder out = new StringBuilder(value < 0 && units > 0 ? "-" : "").append(units / one);
    int point = out.length();
    out.append(one + units % one).setCharAt(point, '.'); // The leading 1 keeps the zeros after it.
    return out.toString();
  }
}
