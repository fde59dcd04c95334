package org.detbs.search;

/**
 * Turns one row's logits into log-probabilities.
 *
 * @param logSum the log-sum-exp of the logits over the temperature
 * @param plainLogSum the log-sum-exp of the logits
 */
public record Softmax(double temperature, double logSum, double plainLogSum) {
  /** Computes both normalisers from the definition. */
  public static Softmax of(float[] logits, double temperature) {
    double plain = logSumExp(logits, 1);
    return new Softmax(
        temperature, temperature == 1 ? plain : logSumExp(logits, temperature), plain);
  }

  /** Returns the log-probability at the search's temperature, which is what a score sums. */
  public double tempered(float logit) {
    return logit / temperature - logSum;
  }

  /** Returns the log-probability at temperature 1. */
  public double plain(float logit) {
    return logit - plainLogSum;
  }

  /** Returns false if the row holds NaN or plus infinity, or nothing but minus infinity. */
  public boolean isFinite() {
    return Double.isFinite(logSum) && Double.isFinite(plainLogSum);
  }

  private static double logSumExp(float[] logits, double temperature) {
    double max = Double.NEGATIVE_INFINITY;
    for (float logit : logits) {
      max = Math.max(max, logit);
    }
    double sum = 0;
    for (float logit : logits) {
      sum += Math.exp((logit - max) / temperature);
    }
    return max / temperature + Math.log(sum);
  }
}
