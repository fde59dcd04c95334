package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.FloatBuffer;
import org.detbs.network.Weight;

/** Reads a matrix's transpose. Marian's layers are [inputs, outputs]; ours are the reverse. */
record Transposed(Weight stored) implements Weight.Reader {
  /** Stored rows that are read at a time: few enough to stay in the processor's cache. */
  private static final int BAND = 64;

  static Weight of(Weight weight) {
    return weight.reader() instanceof Transposed twice
        ? twice.stored()
        : new Weight(weight.columns(), weight.rows(), new Transposed(weight));
  }

  @Override
  public void read(int first, int count, FloatBuffer into) throws IOException {
    int start = into.position();
    float[] run = new float[BAND];
    for (int top = 0; top < stored.rows(); top += BAND) {
      int height = Math.min(BAND, stored.rows() - top);
      float[] band = stored.slice(top, height).toArray();
      for (int row = 0; row < count; row++) {
        for (int i = 0; i < height; i++) {
          run[i] = band[i * stored.columns() + first + row];
        }
        into.put(start + row * stored.rows() + top, run, 0, height);
      }
    }
    into.position(start + count * stored.rows());
  }
}
