package org.detbs.select;

import static org.detbs.search.HostLogits.BLOCK;

import java.util.Arrays;
import org.detbs.search.Best;
import org.detbs.search.Logits;
import org.detbs.search.TokenSets;

/**
 * Draws tokens of a row without replacement, as the greatest of logit / T plus Gumbel noise, but
 * makes noise for few tokens. The noise is -log E, with E exponential. A block's least E is drawn
 * first; the others exceed it by exponentials. With the block's greatest logit, that bounds all its
 * tokens, and only blocks whose bound is high enough are read.
 */
final class GumbelScan {
  /**
   * One row's share of a step: how many tokens to draw, with what noise, and which not.
   *
   * @param logSlack a draw x is not wanted if exp(-x) exceeds exp(-the best draw) by more than
   *     exp(logSlack); plus infinity for no such limit
   */
  record Request(int count, long key, int[] masked, double logSlack) {}

  private static final double MARGIN = 1e-6; // in nats; far above rounding
  private static final int FIRST_BLOCKS = 3; // enough to find the best draw, or one close to it

  private final Request request;
  private final double temperature;
  private final Best draws;
  private final float[] bounds; // by block; minus infinity once read
  private double threshold = Double.NEGATIVE_INFINITY; // no lower draw is wanted

  private GumbelScan(Request request, double temperature, float[] maxima) {
    this.request = request;
    this.temperature = temperature;
    draws = new Best(request.count);
    bounds = maxima;
    for (int block = 0; block < bounds.length; block++) {
      double least = Noise.belowExponential(Noise.child(request.key, block)) / BLOCK;
      double bound = maxima[block] / temperature - Noise.belowLog(least);
      bounds[block] = (float) (bound * (bound > 0 ? 1 + 1e-6 : 1 - 1e-6)); // rounded up
    }
  }

  /** Returns each row's draws, in order: their tokens, and logit / T plus noise. */
  static Best[] draw(Logits logits, double temperature, Request[] requests) {
    float[][] maxima = logits.blockMaxima();
    GumbelScan[] rows = new GumbelScan[requests.length];
    Arrays.setAll(rows, r -> new GumbelScan(requests[r], temperature, maxima[r]));
    // The most promising blocks set a threshold; the second round reads all that could beat it.
    for (boolean first : new boolean[] {true, false}) {
      int[][] blocks = new int[rows.length][];
      Arrays.setAll(blocks, r -> first ? rows[r].promisingBlocks() : rows[r].remainingBlocks());
      float[][] values = logits.gatherBlocks(blocks);
      for (int r = 0; r < rows.length; r++) {
        for (int i = 0; i < blocks[r].length; i++) {
          rows[r].read(blocks[r][i], values[r], i * BLOCK);
        }
      }
    }
    return Arrays.stream(rows).map(row -> row.draws).toArray(Best[]::new);
  }

  private int[] promisingBlocks() {
    Best blocks =
        new Best(request.logSlack == Double.POSITIVE_INFINITY ? request.count + 1 : FIRST_BLOCKS);
    for (int block = 0; block < bounds.length; block++) {
      blocks.offer(block, bounds[block]);
    }
    return blocks.ids();
  }

  private int[] remainingBlocks() {
    int[] blocks = new int[bounds.length];
    int count = 0;
    for (int block = 0; block < bounds.length; block++) {
      if (bounds[block] > threshold) {
        blocks[count++] = block;
      }
    }
    return Arrays.copyOf(blocks, count);
  }

  private void read(int block, float[] values, int offset) {
    boolean promising = bounds[block] > threshold;
    bounds[block] = Float.NEGATIVE_INFINITY;
    if (!promising) {
      return;
    }
    long key = Noise.child(request.key, block);
    int luckiest = (int) (Noise.uniform(Noise.child(key, BLOCK)) * BLOCK);
    double least = Noise.exponential(key) / BLOCK;
    double mostNoise = -Noise.belowLog(least);
    double lowest = (threshold - mostNoise) * temperature;
    for (int i = 0; i < BLOCK; i++) {
      if (values[offset + i] > lowest) {
        double tempered = values[offset + i] / temperature;
        long own = Noise.child(key, i);
        boolean lucky = i == luckiest;
        if ((lucky || tempered - Noise.belowLog(least + Noise.belowExponential(own)) > threshold)
            && !TokenSets.contains(request.masked, block * BLOCK + i)) {
          double exponential = least + (lucky ? 0 : Noise.exponential(own));
          offer(block * BLOCK + i, tempered - Math.log(exponential));
          lowest = (threshold - mostNoise) * temperature;
        }
      }
    }
  }

  private void offer(int token, double value) {
    if (value > threshold) {
      draws.offer(token, value);
      threshold = Math.max(threshold, draws.threshold());
      if (draws.id(0) == token && request.logSlack < Double.POSITIVE_INFINITY) {
        threshold = Math.max(threshold, -Scores.logAdd(request.logSlack, -value) - MARGIN);
      }
    }
  }
}
