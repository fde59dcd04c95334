package org.detbs.select;

import java.util.Arrays;
import java.util.List;

/**
 * The last step of oversampling: of many outputs, picks k that agree with the model's likely ones
 * and differ from each other. It is the search's own greedy step, with agreement as the quality.
 */
public final class Consensus {
  private static final int ORDER = 4;

  /** The log-quality of an output that agrees wholly with the others, over one that does not. */
  private static final double SHARPNESS = 10;

  private Consensus() {}

  /**
   * Returns the indices of the outputs picked.
   *
   * @param outputs as tokens, all different
   */
  public static int[] pick(
      List<int[]> outputs, double[] logProbs, int k, DeterminantalSettings settings) {
    int size = outputs.size();
    double logTotal = Scores.logSumExp(logProbs, size);
    long[][][] ngrams = outputs.stream().map(Consensus::ngrams).toArray(long[][][]::new);
    double[] logQualities = new double[size];
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        logQualities[i] +=
            SHARPNESS * Math.exp(logProbs[j] - logTotal) * agreement(ngrams[i], ngrams[j]);
      }
    }
    Similarity kernel = KernelRows.amongWhole(outputs, settings);
    return new Greedy(settings.form(), settings.weight())
        .pick(k, size, logQualities, Scores.logSumExp(logQualities, size), kernel)
        .candidates();
  }

  /** Returns the mean over n of the F-score of two outputs' n-grams. */
  private static double agreement(long[][] a, long[][] b) {
    double sum = 0;
    int orders = 0;
    for (; orders < ORDER && a[orders].length + b[orders].length > 0; orders++) {
      sum += 2.0 * shared(a[orders], b[orders]) / (a[orders].length + b[orders].length);
    }
    return orders == 0 ? 1 : sum / orders;
  }

  private static int shared(long[] a, long[] b) {
    int count = 0;
    for (int i = 0, j = 0; i < a.length && j < b.length; ) {
      int order = Long.compare(a[i], b[j]);
      count += order == 0 ? 1 : 0;
      i += order <= 0 ? 1 : 0;
      j += order >= 0 ? 1 : 0;
    }
    return count;
  }

  /** Returns, for each n, the 64-bit hashes of the n-grams in ascending order. */
  private static long[][] ngrams(int[] tokens) {
    long[][] byOrder = new long[ORDER][];
    long[] hashes = new long[tokens.length];
    for (int n = 0; n < ORDER; n++) {
      int count = Math.max(0, tokens.length - n);
      for (int start = 0; start < count; start++) {
        hashes[start] = Noise.child(hashes[start], tokens[start + n]);
      }
      byOrder[n] = Arrays.stream(hashes, 0, count).sorted().toArray();
    }
    return byOrder;
  }
}
