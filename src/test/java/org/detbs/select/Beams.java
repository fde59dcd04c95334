package org.detbs.select;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.detbs.search.Beam;
import org.detbs.search.Prefix;
import org.detbs.search.Sentence;
import org.detbs.select.DeterminantalSettings.Form;

/** Beams, logits and settings for tests. Token 0 ends a hypothesis. */
public final class Beams {
  public static final int END = 0;
  public static final double OFF = Double.POSITIVE_INFINITY;

  private Beams() {}

  public static Beam empty(int index, int maxLength) {
    return new Beam(index, new Sentence(index, new int[0], maxLength), List.of(Prefix.EMPTY));
  }

  /** Returns a beam whose scores start at {@code best} and fall by {@code gap} a hypothesis. */
  public static Beam of(double best, double gap, int[]... strings) {
    List<Prefix> prefixes = new ArrayList<>();
    int longest = 0;
    for (int[] s : strings) {
      double score = best - gap * prefixes.size();
      prefixes.add(new Prefix(s, new double[s.length], score, s[s.length - 1] == END));
      longest = Math.max(longest, s.length);
    }
    return new Beam(0, new Sentence(0, new int[0], longest + 1), prefixes);
  }

  public static float[][] logits(Random random, int rows, int vocabulary, double spread) {
    float[][] logits = new float[rows][vocabulary];
    for (float[] row : logits) {
      for (int v = 0; v < vocabulary; v++) {
        row[v] = (float) (spread * random.nextGaussian());
      }
    }
    return logits;
  }

  public static DeterminantalSettings settings(Form form, double weight, double floor) {
    return new DeterminantalSettings(form, weight, floor, 2, 0.1, false, false, true);
  }

  public static DeterminantalSettings randomSettings(Random random) {
    return new DeterminantalSettings(
        random.nextBoolean() ? Form.ADDITIVE : Form.PRODUCT,
        new double[] {0.01, 0.1, 0.4, 2, 8}[random.nextInt(5)],
        new double[] {OFF, OFF, 2, 0.5}[random.nextInt(4)],
        1 + random.nextInt(3),
        new double[] {0.1, 0.3, 0.7, 1}[random.nextInt(4)],
        random.nextBoolean(),
        random.nextInt(4) == 0,
        random.nextInt(4) > 0);
  }
}
