package org.detbs.eval;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** The paired bootstrap over sentences (Koehn, 2004). */
final class Bootstrap {
  private static final int RESAMPLES = 2000;

  /** A mean difference, and the ends of its 95% interval. */
  record Interval(double mean, double low, double high) {}

  private Bootstrap() {}

  /** Compares two systems' values for the same sentences, leaving out any where either is NaN. */
  static Interval difference(double[] own, double[] other) {
    double[] differences =
        IntStream.range(0, own.length)
            .mapToDouble(s -> own[s] - other[s])
            .filter(difference -> !Double.isNaN(difference))
            .toArray();
    int count = differences.length;
    SplittableRandom random = new SplittableRandom(1);
    double[] means = new double[RESAMPLES];
    for (int i = 0; i < RESAMPLES; i++) {
      for (int draw = 0; draw < count; draw++) {
        means[i] += differences[random.nextInt(count)];
      }
      means[i] /= count;
    }
    Arrays.sort(means);
    return new Interval(
        Arrays.stream(differences).sum() / count,
        means[RESAMPLES / 40],
        means[RESAMPLES - 1 - RESAMPLES / 40]);
  }
}
