package org.detbs.select;

import java.util.Arrays;

/** Arithmetic on the first {@code count} of an array of log-probabilities. */
final class Scores {
  private Scores() {}

  /** Returns minus infinity if there are fewer than k. */
  static double kthBest(double[] values, int count, int k) {
    double[] best = new double[k];
    Arrays.fill(best, Double.NEGATIVE_INFINITY);
    for (int i = 0; i < count; i++) {
      if (values[i] > best[k - 1]) {
        int at = k - 1;
        for (; at > 0 && best[at - 1] < values[i]; at--) {
          best[at] = best[at - 1];
        }
        best[at] = values[i];
      }
    }
    return best[k - 1];
  }

  static double logSumExp(double[] values, int count) {
    double max = kthBest(values, count, 1);
    double sum = 0;
    for (int i = 0; i < count; i++) {
      sum += Math.exp(values[i] - max);
    }
    return max == Double.NEGATIVE_INFINITY ? max : max + Math.log(sum);
  }

  static double logAdd(double a, double b) {
    double max = Math.max(a, b);
    return Double.isInfinite(max) ? max : max + Math.log1p(Math.exp(Math.min(a, b) - max));
  }
}
