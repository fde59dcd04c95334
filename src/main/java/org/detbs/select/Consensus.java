package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import org.detbs.select.Finalists.Finalist;

/**
 * Picks k finalists that agree with the model's likely outputs and differ from each other. It is
 * the search's own greedy step, with agreement as the quality.
 */
public final class Consensus {
  /** The log-quality of an output that agrees wholly with the others, over one that does not. */
  private static final double SHARPNESS = 10;

  private Consensus() {}

  /** Returns the indices of the finalists picked. */
  public static int[] pick(Finalists finalists, int k, DeterminantalSettings settings) {
    int size = finalists.size();
    List<int[]> strings = finalists.outputs().stream().map(Finalist::tokens).toList();
    double[] logProbs = finalists.logProbs();
    double logTotal = Scores.logSumExp(logProbs, size);
    double[] weights =
        Arrays.stream(logProbs).map(p -> SHARPNESS * Math.exp(p - logTotal)).toArray();
    SharedNgrams ngrams = new SharedNgrams(strings);
    double[] logQualities = new double[size];
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        logQualities[i] += weights[j] * agreement(ngrams, i, j);
      }
    }
    Similarity kernel = KernelRows.amongWhole(strings, settings);
    return new Greedy(settings.form(), settings.weight())
        .pick(k, size, logQualities, Scores.logSumExp(logQualities, size), kernel)
        .candidates();
  }

  /** Returns the mean over n of the F-score of two outputs' n-grams. */
  private static double agreement(SharedNgrams ngrams, int i, int j) {
    double sum = 0;
    int orders = 0;
    for (int n = 1; n <= SharedNgrams.ORDER && ngrams.total(n, i) + ngrams.total(n, j) > 0; n++) {
      sum += 2.0 * ngrams.shared(n, i, j) / (ngrams.total(n, i) + ngrams.total(n, j));
      orders++;
    }
    return orders == 0 ? 1 : sum / orders;
  }
}
