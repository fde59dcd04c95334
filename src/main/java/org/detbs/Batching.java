package org.detbs;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * Groups sentences of about one length into batches. The result depends on nothing but the
 * sentences and these limits, so that a run repeats.
 *
 * @param rows the most hypotheses in a batch
 * @param tokens the most source tokens in a batch
 * @param bytes the most memory that a batch may need, by the upper estimates
 * @param lanes how many batches run at once
 */
record Batching(int rows, int tokens, long bytes, int lanes) {
  /** Past this, more lanes would cost more memory than they gain over threads within a lane. */
  private static final int MAX_LANES = 8;

  /** Below this many rows, a product spends its time reading weights; do that once, not twice. */
  private static final int FEWEST_ROWS = 32;

  /** What batching needs to know of a sentence. */
  interface Sized {
    int tokens();

    long bytes();
  }

  static Batching forCpu(int threads) {
    int threadsPerLane = (threads + MAX_LANES - 1) / MAX_LANES;
    return new Batching(640, 4096, 1L << 30, threads / threadsPerLane);
  }

  /** One lane: all work on a device shares a stream. Half its memory is left for the rest. */
  static Batching forGpu(long deviceBytes) {
    return new Batching(4096, 16_384, deviceBytes / 2, 1);
  }

  /** Returns these limits with a caller's budget of tokens in place of the default size. */
  Batching withTokens(int budget) {
    return new Batching(Integer.MAX_VALUE, budget, bytes, lanes);
  }

  /** Returns batches of about equal work, longest sentences first, in a number that fills lanes. */
  <T extends Sized> List<List<T>> split(List<T> sentences, int beamSize) {
    List<T> sorted = new ArrayList<>(sentences);
    sorted.sort(Comparator.comparingInt(sentence -> -sentence.tokens()));
    List<List<T>> batches = fill(sorted, beamSize, 1);
    long useful = Math.max(batches.size(), (long) sorted.size() * beamSize / FEWEST_ROWS);
    long wanted = Math.min(useful, (batches.size() + lanes - 1L) / lanes * lanes);

    // Find the smallest share of the limits that makes no more batches than wanted.
    double low = 0;
    double high = 1;
    for (int i = 0; i < 12; i++) {
      double share = (low + high) / 2;
      List<List<T>> smaller = fill(sorted, beamSize, share);
      if (smaller.size() <= wanted) {
        batches = smaller;
        high = share;
      } else {
        low = share;
      }
    }
    return batches;
  }

  private <T extends Sized> List<List<T>> fill(List<T> sorted, int beamSize, double share) {
    List<List<T>> batches = new ArrayList<>();
    for (int start = 0, end; start < sorted.size(); start = end) {
      long sum = sorted.get(start).tokens();
      long each = sorted.get(start).bytes(); // the longest sets the size of every one's cache
      for (end = start + 1; end < sorted.size(); end++) {
        sum += sorted.get(end).tokens();
        each = Math.max(each, sorted.get(end).bytes());
        double count = end + 1 - start;
        if (sum > share * tokens
            || count * beamSize > share * rows
            || count * each > share * bytes) {
          break;
        }
      }
      batches.add(sorted.subList(start, end));
    }
    return batches;
  }
}
