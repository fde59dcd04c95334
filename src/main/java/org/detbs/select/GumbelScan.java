package org.detbs.select;

import static org.detbs.search.HostLogits.BLOCK;

import java.util.Arrays;
import org.detbs.search.Logits;
import org.detbs.search.TokenSets;

/**
 * Draws k tokens of a row without replacement, as the k greatest of logit / T plus Gumbel noise,
 * but makes noise for few tokens. The noise is -log E, with E exponential. A block's least E is
 * drawn first; the others exceed it by exponentials. With the block's greatest logit, that bounds
 * all its tokens, and only blocks whose bound is high enough are read.
 */
final class GumbelScan {
  final int[] tokens; // the draws, in order
  final float[] logits;
  final double[] perturbed;
  int size;

  private final long key;
  private final double temperature;
  private final int[] masked;
  private final double[] bounds; // by block; minus infinity once read

  private GumbelScan(int count, long key, double temperature, int[] masked, float[] maxima) {
    tokens = new int[count];
    logits = new float[count];
    perturbed = new double[count];
    this.key = key;
    this.temperature = temperature;
    this.masked = masked;
    bounds = new double[maxima.length];
    Arrays.setAll(bounds, block -> maxima[block] / temperature - Math.log(least(block)));
  }

  /** Draws for every row, each with its own key and its set of masked tokens. */
  static GumbelScan[] of(
      Logits logits, int count, double temperature, long[] keys, int[][] masked) {
    float[][] maxima = logits.blockMaxima();
    GumbelScan[] rows = new GumbelScan[keys.length];
    Arrays.setAll(rows, r -> new GumbelScan(count, keys[r], temperature, masked[r], maxima[r]));
    // The most promising blocks set a threshold; the second round reads all that could beat it.
    for (boolean first : new boolean[] {true, false}) {
      int[][] blocks = new int[rows.length][];
      Arrays.setAll(blocks, r -> rows[r].blocksAbove(first ? rows[r].cut() : rows[r].threshold()));
      float[][] values = logits.gatherBlocks(blocks);
      for (int r = 0; r < rows.length; r++) {
        for (int i = 0; i < blocks[r].length; i++) {
          rows[r].read(blocks[r][i], values[r], i * BLOCK);
        }
      }
    }
    return rows;
  }

  private double threshold() {
    return size < tokens.length ? Double.NEGATIVE_INFINITY : perturbed[size - 1];
  }

  /** Returns a value that about k blocks' bounds exceed. */
  private double cut() {
    return Scores.kthBest(bounds, bounds.length, tokens.length + 1);
  }

  private int[] blocksAbove(double limit) {
    int[] blocks = new int[bounds.length];
    int count = 0;
    for (int block = 0; block < bounds.length; block++) {
      if (bounds[block] > limit) {
        blocks[count++] = block;
      }
    }
    return Arrays.copyOf(blocks, count);
  }

  private void read(int block, float[] values, int offset) {
    boolean promising = bounds[block] > threshold();
    bounds[block] = Double.NEGATIVE_INFINITY;
    if (!promising) {
      return;
    }
    long blockKey = Noise.child(key, block);
    int luckiest = (int) (Noise.uniform(Noise.child(blockKey, BLOCK)) * BLOCK);
    double least = least(block);
    double mostNoise = -Math.log(least);
    for (int i = 0; i < BLOCK; i++) {
      double tempered = values[offset + i] / temperature;
      if (tempered + mostNoise > threshold()) {
        double more = i == luckiest ? 0 : Noise.exponential(Noise.child(blockKey, i));
        offer(block * BLOCK + i, values[offset + i], tempered - Math.log(least + more));
      }
    }
  }

  private double least(int block) {
    return Noise.exponential(Noise.child(key, block)) / BLOCK;
  }

  private void offer(int token, float logit, double value) {
    if (value > threshold() && !TokenSets.contains(masked, token)) {
      int at = size < tokens.length ? size++ : size - 1;
      for (; at > 0 && perturbed[at - 1] < value; at--) {
        tokens[at] = tokens[at - 1];
        logits[at] = logits[at - 1];
        perturbed[at] = perturbed[at - 1];
      }
      tokens[at] = token;
      logits[at] = logit;
      perturbed[at] = value;
    }
  }
}
