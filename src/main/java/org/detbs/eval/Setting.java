package org.detbs.eval;

import java.math.BigDecimal;
import org.detbs.DecodeOptions;
import org.jspecify.annotations.Nullable;

/**
 * One point of a sweep: a series at one k and one value of its parameter.
 *
 * @param reverseWeight for a series that oversamples, the reverse model's weight; null for the
 *     default
 */
public record Setting(int k, Series series, double value, @Nullable Double reverseWeight) {
  public Setting(int k, Series series, double value) {
    this(k, series, value, null);
  }

  /**
   * Returns the options to decode with. The determinantal series keep the base's n and decay.
   *
   * @throws IllegalArgumentException if k or the value is out of range
   */
  public DecodeOptions options(DecodeOptions base) {
    return series.options(base, k, value, reverseWeight);
  }

  /** Returns whether this is beam search at temperature 1, the baseline of a sweep. */
  boolean isPlainBeam() {
    return series == Series.BEAM && value == 1;
  }

  String valueText() {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }

  @Override
  public String toString() {
    return "k=" + k + ", " + series.id() + ", " + series.parameter + " " + valueText();
  }
}
