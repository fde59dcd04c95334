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
 * @param onGpu whether the lanes take turns on one GPU, instead of each having cores of its own
 */
record Batching(int rows, int tokens, long bytes, int lanes, boolean onGpu) {
  /** Past this, more lanes would cost more memory than they gain over threads within a lane. */
  private static final int MAX_LANES = 8;

  /** A batch is not cut below this many rows, where a product's time goes into reading weights. */
  private static final int FEWEST_ROWS = 32;

  /** The same on a GPU, where a small batch's time goes into launching its kernels. */
  private static final int FEWEST_GPU_ROWS = 1024;

  /** From this many rows on, a larger batch gains little on the CPU. */
  private static final int AMPLE_ROWS = 512;

  /** The same for the native products, on each core of a lane. */
  private static final int AMPLE_NATIVE_ROWS = 256;

  private static final long SMALL_LOGITS_BYTES = 64 << 20;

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

  /** Limits for lanes that have cores of their own. */
  Batching(int rows, int tokens, long bytes, int lanes) {
    this(rows, tokens, bytes, lanes, false);
  }

  static Batching forCpu(int threads) {
    int threadsPerLane = (threads + MAX_LANES - 1) / MAX_LANES;
    return new Batching(1536, 4096, 768L << 20, threads / threadsPerLane);
  }

  /**
   * Two lanes, so that the device runs one batch's step while the host works on the other's. Each
   * may take a quarter of the device's memory, which leaves half for the weights.
   */
  static Batching forGpu(long deviceBytes) {
    return new Batching(4096, 16_384, deviceBytes / 4, 2, true);
  }

  /**
   * Returns these limits for the native products, which need few rows to reach their speed. With a
   * large vocabulary, more rows would only take memory and leave the caches. A small one comes with
   * a small model, whose steps need many rows to outweigh libtorch's calls.
   */
  Batching forNativeProducts(int vocabularySize, int threads) {
    long each = Math.max(AMPLE_NATIVE_ROWS, SMALL_LOGITS_BYTES / Float.BYTES / vocabularySize);
    return new Batching((int) Math.min(rows, each * (threads / lanes)), tokens, bytes, lanes);
  }

  /** Returns these limits for batches that one thread runs, one after another. */
  Batching inOneLane() {
    return new Batching(rows, tokens, bytes, 1);
  }

  /** Returns these limits with a caller's budget of tokens in place of the default size. */
  Batching withTokens(int budget) {
    return new Batching(Integer.MAX_VALUE, budget, bytes, lanes, onGpu);
  }

  /**
   * Returns batches of about equal work, longest sentences first. Their number is a multiple of the
   * lanes, unless that would make them too small.
   */
  <T extends Sized> List<List<T>> split(List<T> sentences, int beamSize) {
    List<T> sorted = new ArrayList<>(sentences);
    sorted.sort(Comparator.comparingInt(sentence -> -sentence.tokens()));
    List<List<T>> batches = fill(sorted, beamSize, Long.MAX_VALUE);
    int fewestRows = onGpu ? FEWEST_GPU_ROWS : FEWEST_ROWS;
    long useful = Math.max(batches.size(), (long) sorted.size() * beamSize / fewestRows);
    long wanted = Math.min(useful, (batches.size() + lanes - 1L) / lanes * lanes);

    // Bisect for the lowest limit on a batch's work that makes no more batches than wanted.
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
    // A GPU is still busy when one lane has finished, so smaller last batches would gain nothing.
    boolean tapers = !onGpu && lanes > 1 && batches.size() >= 2 * lanes;
    return tapers ? taper(batches, beamSize) : batches;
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
      long each = 0; // every sentence's cache is as large as the longest one's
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
