package org.detbs.select;

import org.detbs.search.Best;

/** Arithmetic on the first {@code count} of an array of log-probabilities. */
final class Scores {
  private Scores() {}

  /** Returns minus infinity if there are fewer than k. */
  static double kthBest(double[] values, int count, int k) {
    Best best = new Best(k);
    for (int i = 0; i < count; i++) {
      best.offer(i, values[i]);
    }
    return best.threshold();
  }

  static double logSumExp(double[] values, int count) {
    double max = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < count; i++) {
      max = values[i] > max ? values[i] : max;
    }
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
