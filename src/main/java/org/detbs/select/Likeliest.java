package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Picks k finalists that are likely and differ from each other. It is the search's own greedy step,
 * floor included, over one output of each wording and starting from the best.
 */
public final class Likeliest {
  private Likeliest() {}

  /** Returns the indices of the finalists picked. */
  public static int[] pick(Finalists finalists, int k, DeterminantalSettings settings) {
    int[] distinct = finalists.onePerWording();
    double[] all = Arrays.stream(distinct).mapToDouble(i -> finalists.get(i).logProb()).toArray();
    double lowest = Scores.kthBest(all, all.length, k) - settings.floor();
    int[] pool =
        IntStream.range(0, all.length)
            .filter(i -> i == 0 || all[i] >= lowest)
            .map(i -> distinct[i])
            .toArray();
    double[] scores = Arrays.stream(pool).mapToDouble(i -> finalists.get(i).logProb()).toArray();
    List<int[]> strings = Arrays.stream(pool).mapToObj(i -> finalists.get(i).tokens()).toList();
    double logTotal = settings.relativeQuality() ? Scores.logSumExp(all, all.length) : 0;
    int[] picks =
        new Greedy(settings.form(), settings.weight())
            .pickFromFirst(k, scores, logTotal, KernelRows.amongWhole(strings, settings))
            .candidates();
    return finalists.fillUp(Arrays.stream(picks).map(i -> pool[i]).toArray(), k);
  }
}
