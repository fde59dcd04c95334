package org.detbs.engine;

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

  /** From this many rows on, a larger batch gains little. */
  private static final int AMPLE_ROWS = 512;

  /** What batching needs to know of a sentence. */
  interface Sized {
    int tokens();

    long bytes();

    int maxLength();

    /** Estimates the work, in tokens of the encoder; one of the decoder costs about two. */
    default long work(int beamSize) {
      return tokens() + 2L * beamSize * maxLength();
    }
  }

  static Batching forCpu(int threads) {
    int threadsPerLane = (threads + MAX_LANES - 1) / MAX_LANES;
    return new Batching(1536, 4096, 768L << 20, threads / threadsPerLane);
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
    List<List<T>> batches = fill(sorted, beamSize, Long.MAX_VALUE);
    long useful = Math.max(batches.size(), (long) sorted.size() * beamSize / FEWEST_ROWS);
    long wanted = Math.min(useful, (batches.size() + lanes - 1L) / lanes * lanes);

    // Find the least work a batch that makes no more batches than wanted.
    long low = 0;
    long high = sorted.stream().mapToLong(sentence -> sentence.work(beamSize)).sum();
    while (high - low > 1) {
      long work = (low + high) / 2;
      List<List<T>> smaller = fill(sorted, beamSize, work);
      if (smaller.size() <= wanted) {
        batches = smaller;
        high = work;
      } else {
        low = work;
      }
    }
    return batches.size() < 2 * lanes || lanes == 1 ? batches : taper(batches, beamSize);
  }

  /** Halves the last batches, so that a lane that is done early does not wait long for the rest. */
  private <T> List<List<T>> taper(List<List<T>> batches, int beamSize) {
    List<List<T>> tapered = new ArrayList<>(batches.subList(0, batches.size() - lanes));
    for (List<T> batch : batches.subList(batches.size() - lanes, batches.size())) {
      int half = batch.size() / 2;
      if (half * beamSize >= AMPLE_ROWS) {
        tapered.addAll(List.of(batch.subList(0, half), batch.subList(half, batch.size())));
      } else {
        tapered.add(batch);
      }
    }
    return tapered;
  }

  private <T extends Sized> List<List<T>> fill(List<T> sorted, int beamSize, long mostWork) {
    List<List<T>> batches = new ArrayList<>();
    for (int start = 0, end; start < sorted.size(); start = end) {
      long sum = 0;
      long work = 0;
      long each = 0; // the longest sets the size of every one's cache
      for (end = start; end < sorted.size(); end++) {
        sum += sorted.get(end).tokens();
        work += sorted.get(end).work(beamSize);
        each = Math.max(each, sorted.get(end).bytes());
        long count = end + 1L - start;
        boolean fits =
            sum <= tokens && work <= mostWork && count * beamSize <= rows && count * each <= bytes;
        if (!fits && end > start) {
          break;
        }
      }
      batches.add(sorted.subList(start, end));
    }
    return batches;
  }
}
