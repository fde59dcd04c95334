package org.detbs.select;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Picks k finalists so that, whichever finalist is the right translation, one of them is close to
 * it. Starting from the best, it greedily maximises
 *
 * <pre>the sum over finalists y of weight(y) times the picks' greatest BLEU against y</pre>
 *
 * where log weight(y) = FLATTENING (log p(y) + TOKEN_BONUS |y|).
 */
public final class Coverage {
  // A model is too sure of its likeliest outputs, and prefers shorter ones than people write. These
  // correct for that, and were chosen on validation sentences.
  private static final double FLATTENING = 0.5;
  private static final double TOKEN_BONUS = 0.6; // in nats

  private Coverage() {}

  /** Returns the indices of the finalists picked. */
  public static int[] pick(Finalists finalists, int k) {
    int[] pool = finalists.onePerWording();
    if (pool.length <= k) {
      return finalists.fillUp(pool, k);
    }
    double[][] values = values(finalists, pool);
    double[] covered = values[0].clone(); // [y]: the picks' greatest value
    double[] gains = new double[pool.length]; // as last computed; a gain never rises
    Arrays.fill(gains, 1, pool.length, Double.POSITIVE_INFINITY);
    gains[0] = Double.NEGATIVE_INFINITY;
    int[] picks = new int[k];
    picks[0] = pool[0];
    for (int n = 1; n < k; n++) {
      int best = 0;
      for (int i = 1; i < pool.length; i++) { // likeliest first, which settles ties
        if (gains[i] > gains[best]) {
          gains[i] = gain(values[i], covered);
          best = gains[i] > gains[best] * (1 + DeterminantalSettings.TIE) ? i : best;
        }
      }
      picks[n] = pool[best];
      gains[best] = Double.NEGATIVE_INFINITY;
      for (int y = 0; y < covered.length; y++) {
        covered[y] = Math.max(covered[y], values[best][y]);
      }
    }
    return picks;
  }

  /** Returns, for each of the pool and each finalist y, y's weight times the BLEU against y. */
  private static double[][] values(Finalists finalists, int[] pool) {
    Map<String, Integer> ids = new HashMap<>();
    List<int[]> words =
        finalists.outputs().stream()
            .map(
                y ->
                    y.words().stream()
                        .mapToInt(w -> ids.computeIfAbsent(w, x -> ids.size()))
                        .toArray())
            .toList();
    SharedNgrams ngrams = new SharedNgrams(words);
    double[] logProbs =
        finalists.outputs().stream()
            .mapToDouble(y -> y.logProb() + TOKEN_BONUS * y.tokens().length)
            .toArray();
    double likeliest = Scores.kthBest(logProbs, logProbs.length, 1);
    double[] weights =
        Arrays.stream(logProbs).map(p -> Math.exp(FLATTENING * (p - likeliest))).toArray();
    double[][] values = new double[pool.length][weights.length];
    for (int i = 0; i < pool.length; i++) {
      for (int y = 0; y < weights.length; y++) {
        values[i][y] = weights[y] * bleu(ngrams, pool[i], y);
      }
    }
    return values;
  }

  private static double gain(double[] values, double[] covered) {
    double gain = 0;
    for (int y = 0; y < covered.length; y++) {
      gain += Math.max(0, values[y] - covered[y]);
    }
    return gain;
  }

  /** Returns sentence BLEU from 0 to 1. An order without a match counts half a match, then 1/4. */
  private static double bleu(SharedNgrams ngrams, int output, int reference) {
    int length = ngrams.total(1, output);
    int orders = Math.min(SharedNgrams.ORDER, length);
    double precisions = 1;
    double forNoMatch = 1;
    for (int n = 1; n <= orders; n++) {
      int shared = ngrams.shared(n, output, reference);
      if (shared == 0 && n == 1) {
        return 0;
      }
      forNoMatch /= shared == 0 ? 2 : 1;
      precisions *= (shared == 0 ? forNoMatch : shared) / ngrams.total(n, output);
    }
    double logBrevity = Math.min(0, 1 - (double) ngrams.total(1, reference) / length);
    return length == 0 ? 0 : Math.exp(logBrevity + Math.log(precisions) / orders);
  }
}
