package org.detbs.eval;

import java.math.BigDecimal;
import org.detbs.DecodeOptions;

/** One point of a sweep: a series at one k and one value of its parameter. */
public record Setting(int k, Series series, double value) {
  /**
   * Returns the options to decode with. The determinantal series keep the base's n and decay.
   *
   * @throws IllegalArgumentException if k or the value is out of range
   */
  public DecodeOptions options(DecodeOptions base) {
    return series.options(base, k, value);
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
