package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.FloatBuffer;
import org.detbs.network.Weight;
import org.jspecify.annotations.Nullable;

/** Reads W + scale B A, row by row, so that a merged matrix is never held on the heap. */
final class LowRankUpdate implements Weight.Reader {
  private final Weight base;
  private final Weight a;
  private final Weight b;
  private final boolean transposed;
  private final float scale;
  private @Nullable Factors factors;

  /** The update is left [rows][rank] times right [rank][columns]. */
  private record Factors(float[][] left, float[][] right) {}

  /**
   * Takes A of [rank, inputs] and B of [outputs, rank].
   *
   * @param transposed whether the base is [inputs, outputs], as an embedding is
   */
  LowRankUpdate(Weight base, Weight a, Weight b, boolean transposed, float scale) {
    this.base = base;
    this.a = a;
    this.b = b;
    this.transposed = transposed;
    this.scale = scale;
  }

  @Override
  public void read(int first, int count, FloatBuffer into) throws IOException {
    Factors update = factors();
    int at = into.position();
    base.slice(first, count).read(into);
    float[] values = new float[base.columns()];
    for (int row = first; row < first + count; row++, at += values.length) {
      into.get(at, values);
      for (int k = 0; k < update.right().length; k++) {
        addMultiple(values, scale * update.left()[row][k], update.right()[k]);
      }
      into.put(at, values);
    }
  }

  /** One index for both arrays lets the JIT compiler vectorise the loop. */
  private static void addMultiple(float[] sum, float factor, float[] addend) {
    for (int i = 0; i < sum.length; i++) {
      sum[i] += factor * addend[i];
    }
  }

  private synchronized Factors factors() throws IOException {
    if (factors == null) {
      factors = transposed ? new Factors(columns(a), columns(b)) : new Factors(rows(b), rows(a));
    }
    return factors;
  }

  private static float[][] rows(Weight matrix) throws IOException {
    FloatBuffer values = FloatBuffer.wrap(matrix.toArray());
    float[][] rows = new float[matrix.rows()][matrix.columns()];
    for (float[] row : rows) {
      values.get(row);
    }
    return rows;
  }

  private static float[][] columns(Weight matrix) throws IOException {
    float[] values = matrix.toArray();
    float[][] columns = new float[matrix.columns()][matrix.rows()];
    for (int i = 0; i < values.length; i++) {
      columns[i % columns.length][i / columns.length] = values[i];
    }
    return columns;
  }
}
