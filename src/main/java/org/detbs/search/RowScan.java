package org.detbs.search;

import static org.detbs.search.HostLogits.BLOCK;

import java.nio.FloatBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Finds the best tokens of a row. It reads the blocks with the greatest maxima first, and then
 * rarely needs any other. One instance serves row after row.
 */
final class RowScan {
  private final FloatBuffer values;
  private final FloatBuffer blockMaxima;
  private final float[] maxima; // of the row; minus infinity once a block has been read
  private final float[] logits = new float[BLOCK];

  RowScan(FloatBuffer values, FloatBuffer blockMaxima, int blocks) {
    this.values = values;
    this.blockMaxima = blockMaxima;
    maxima = new float[blocks];
  }

  /** What is wanted of one row; {@link Logits#scan} says what each part means. */
  record Query(int row, Softmax softmax, int[] masked, int[] skipped, @Nullable ScanCutoff cut) {}

  Best best(Query query, int count) {
    blockMaxima.get(query.row * maxima.length, maxima);
    Best tokens = new Best(count);
    Best blocks;
    do {
      blocks = unread(count + 1, lowest(query, tokens));
      for (int rank = 0; rank < blocks.size(); rank++) {
        if (blocks.value(rank) < lowest(query, tokens)) {
          return tokens;
        }
        read(query, blocks.id(rank), tokens);
      }
    } while (blocks.size() > count);
    return tokens;
  }

  /** Returns the best blocks that reach a logit. */
  private Best unread(int count, float lowest) {
    Best blocks = new Best(count);
    for (int block = 0; block < maxima.length; block++) {
      if (maxima[block] >= lowest) {
        blocks.offer(block, maxima[block]);
        lowest = Math.max(lowest, (float) blocks.threshold());
      }
    }
    return blocks;
  }

  private void read(Query query, int block, Best tokens) {
    values.get((query.row * maxima.length + block) * BLOCK, logits);
    maxima[block] = Float.NEGATIVE_INFINITY;
    float lowest = lowest(query, tokens);
    for (int i = 0; i < BLOCK; i++) {
      if (logits[i] >= lowest) {
        offer(query, block * BLOCK + i, logits[i], tokens);
        lowest = lowest(query, tokens);
      }
    }
  }

  private static void offer(Query query, int token, float logit, Best tokens) {
    if (!TokenSets.contains(query.masked, token)) {
      if (query.cut != null) {
        query.cut.meet(logit, query.softmax);
      }
      if (!TokenSets.contains(query.skipped, token)) {
        tokens.offer(token, logit);
      }
    }
  }

  /** Returns the least logit that still matters. Rounding to the nearest float loses none. */
  private static float lowest(Query query, Best tokens) {
    double lowest = tokens.threshold();
    return (float) (query.cut == null ? lowest : Math.max(lowest, query.cut.lowest(query.softmax)));
  }
}
