package org.detbs.checkpoint;

/** The fixed position tables, which checkpoints seldom store. */
public final class Sinusoids {
  private Sinusoids() {}

  /** Marian's: all the sines, then all the cosines, of position / 10000^(2i / width). */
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
