package org.detbs.search;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One step's logits, [rows, vocabulary], wherever they live. Each call serves the whole batch, so
 * that logits on a device cost one transfer a call. A logit of minus infinity is no candidate.
 */
public interface Logits {
  int vocabularySize();

  /**
   * Returns each row's best tokens and its normalisers.
   *
   * @param count the most tokens that a shortlist may hold
   * @param masked for each row, the set of tokens that are not allowed
   * @param skipped for each row, a set of tokens that are allowed but not wanted on the shortlist
   */
  Shortlist[] scan(int count, int[][] masked, int[][] skipped);

  /** Does the same, but may leave off a row's shortlist the tokens that are below its cut. */
  default Shortlist[] scan(
      int count, int[][] masked, int[][] skipped, @Nullable ScanCutoff[] cuts) {
    return scan(count, masked, skipped);
  }

  /** Returns, for each row, the logits of the tokens given for it. */
  float[][] gather(int[][] tokens);

  /** Returns, for each row, the greatest logit of each block of {@link HostLogits#BLOCK} tokens. */
  float[][] blockMaxima();

  /** Returns, for each row, the logits of the blocks given for it; minus infinity past the end. */
  default float[][] gatherBlocks(int[][] blocks) {
    int block = HostLogits.BLOCK;
    int[][] tokens = new int[blocks.length][];
    for (int row = 0; row < blocks.length; row++) {
      int[] own = blocks[row];
      tokens[row] = new int[own.length * block];
      Arrays.setAll(
          tokens[row], i -> Math.min(own[i / block] * block + i % block, vocabularySize() - 1));
    }
    float[][] logits = gather(tokens);
    for (int row = 0; row < blocks.length; row++) {
      for (int i = 0; i < logits[row].length; i++) {
        if (blocks[row][i / block] * block + i % block >= vocabularySize()) {
          logits[row][i] = Float.NEGATIVE_INFINITY;
        }
      }
    }
    return logits;
  }

  /** Returns a selection made from these logits, with the cause of its failure if they know it. */
  default Selection explain(Selection selection) {
    return selection;
  }
}
