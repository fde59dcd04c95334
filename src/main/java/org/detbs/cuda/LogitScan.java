package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.detbs.search.Shortlist;
import org.detbs.search.Softmax;

/**
 * One launch of scan.cu. Its output is every row's normalisers, and then every row's shortlist.
 *
 * @param input the address of what {@link RowSets#put} wrote
 * @param output the address of {@link #outputBytes} bytes
 */
record LogitScan(LogitsTensor logits, long input, long output, double temperature, int k) {
  private static final int NORMALISERS_BYTES = 24;
  private static final int ENTRY_BYTES = 8;

  static long outputBytes(long rows, int k) {
    return rows * (NORMALISERS_BYTES + k * ENTRY_BYTES);
  }

  /** Returns struct Scan. */
  Arguments struct() {
    return new Arguments()
        .struct(logits.struct())
        .pointer(input)
        .pointer(input + RowSets.bytes(logits.rows(), 0))
        .pointer(output)
        .pointer(output + outputBytes(logits.rows(), 0))
        .float64(temperature)
        .int32(k);
  }

  void launch(Kernels kernels) {
    if (logits.rows() > 0) {
      kernels.launch("scan_logits", logits.rows(), 1, new Arguments().struct(struct()));
    }
  }

  /** Reads a row from a copy of the output. */
  Shortlist read(ByteBuffer copy, int row) {
    int[] tokens = new int[k];
    float[] values = new float[k];
    int size = 0;
    int at = logits.rows() * NORMALISERS_BYTES + row * k * ENTRY_BYTES;
    for (; size < k && copy.getInt(at) >= 0; size++, at += ENTRY_BYTES) {
      tokens[size] = copy.getInt(at);
      values[size] = copy.getFloat(at + Integer.BYTES);
    }
    copy.position(row * NORMALISERS_BYTES);
    Softmax softmax = new Softmax(temperature, copy.getDouble(), copy.getDouble());
    return new Shortlist(
        Arrays.copyOf(tokens, size), Arrays.copyOf(values, size), softmax, copy.getDouble());
  }
}
