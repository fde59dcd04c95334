package org.detbs.network;

import java.util.Arrays;

/** Sinusoidal position tables, computed because most checkpoints do not store them. */
public final class Sinusoids {
  private Sinusoids() {}

  /**
   * Returns tensor2tensor's table, which fairseq and OpenNMT use too: all the sines, then all the
   * cosines, of position / 10000^(i / (width / 2 - 1)).
   *
   * @param first the position of row 0
   */
  public static Weight tensor2tensor(int first, int positions, int width) {
    int half = width / 2;
    double[] rates = new double[half];
    Arrays.setAll(rates, i -> Math.pow(10_000, -i / (half - 1.0)));
    return Weight.of(
        positions,
        width,
        (row, i) ->
            i < half
                ? Math.sin((first + row) * rates[i])
                : i < 2 * half ? Math.cos((first + row) * rates[i - half]) : 0);
  }

  /**
   * Returns Marian's table: all the sines, then all the cosines, of position / 10000^(2i / width).
   */
  public static Weight marian(int positions, int width) {
    int sines = (width + 1) / 2;
    double[] rates = new double[sines];
    for (int i = 0; i < sines; i++) {
      rates[i] = Math.pow(10_000, -2.0 * i / width);
    }
    return Weight.of(
        positions,
        width,
        (position, i) ->
            i < sines ? Math.sin(position * rates[i]) : Math.cos(position * rates[i - sines]));
  }
}
