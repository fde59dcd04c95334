package org.detbs.select;

import org.detbs.select.DeterminantalSettings.Form;

/** Maximises a determinantal objective greedily: each pick is the candidate that gains the most. */
final class Greedy {
  /**
   * The picks in order.
   *
   * @param values the objective of the picks up to and including each
   */
  record Picks(int[] candidates, double[] values) {
    /** Returns what the last pick gained, which is the least that any did. */
    double lastGain() {
      int last = values.length - 1;
      return values[last] - (last == 0 ? 0 : values[last - 1]);
    }
  }

  private static final double PICKED = Double.NaN; // compares false with every merit

  private final Form form;
  private final double weight;
  private final Cholesky cholesky = new Cholesky();
  private double[] merits = new double[0]; // [candidate]: rises and falls with its gain

  Greedy(Form form, double weight) {
    this.form = form;
    this.weight = weight;
  }

  /**
   * Picks k candidates, or all if there are fewer. Ties go to the higher score, then the lower
   * index.
   *
   * @param logTotal a candidate's log-quality is its score less this
   */
  Picks pick(int k, int size, double[] scores, double logTotal, Similarity kernel) {
    return pick(k, size, scores, logTotal, kernel, false);
  }

  /** Does the same, except that the first pick is candidate 0. */
  Picks pickFromFirst(int k, double[] scores, double logTotal, Similarity kernel) {
    return pick(k, scores.length, scores, logTotal, kernel, true);
  }

  private Picks pick(
      int k, int size, double[] scores, double logTotal, Similarity kernel, boolean fromFirst) {
    start(size, scores, logTotal, kernel);
    Picks picks = new Picks(new int[Math.min(k, size)], new double[Math.min(k, size)]);
    double value = 0;
    for (int n = 0; n < picks.candidates.length; n++) {
      int j = best(fromFirst && n == 0 ? 1 : size, scores, logTotal);
      value += weight > 0 && form == Form.ADDITIVE ? Math.log(merits[j]) : merits[j];
      picks.candidates[n] = j;
      picks.values[n] = value;
      merits[j] = PICKED;
      if (weight > 0 && n + 1 < picks.candidates.length) {
        cholesky.add(j, kernel, form == Form.ADDITIVE ? weight : 1);
      }
    }
    return picks;
  }

  private void start(int size, double[] scores, double logTotal, Similarity kernel) {
    if (merits.length < size) {
      merits = new double[2 * size];
    }
    cholesky.reset(size);
    for (int i = 0; i < size; i++) {
      merits[i] = Double.POSITIVE_INFINITY;
      cholesky.setDiagonal(
          i,
          form == Form.ADDITIVE
              ? Math.exp(scores[i] - logTotal) + weight * kernel.self(i)
              : kernel.self(i) + DeterminantalSettings.RIDGE);
    }
  }

  /** Returns which of the first {@code size} candidates gains the most. */
  private int best(int size, double[] scores, double logTotal) {
    double top = Double.NEGATIVE_INFINITY;
    double tied = top;
    for (int i = 0; i < size; i++) {
      // A merit never rises, so one that is too low already need not be brought up to date.
      if (merits[i] >= tied) {
        merits[i] = merit(i, scores[i] - logTotal);
        if (merits[i] > top) {
          top = merits[i];
          tied = top - DeterminantalSettings.TIE * Math.abs(top);
        }
      }
    }
    int best = -1;
    for (int i = 0; i < size; i++) {
      if (merits[i] >= tied && (best < 0 || scores[i] > scores[best])) {
        best = i;
      }
    }
    return best;
  }

  /** Returns the gain itself, or for the additive objective its exponential, which is cheaper. */
  private double merit(int i, double logQuality) {
    if (weight == 0) {
      return logQuality; // No determinant: a score can lie far below what exp represents.
    }
    double residual = cholesky.residual(i);
    return form == Form.ADDITIVE ? residual : logQuality + weight * Math.log(residual);
  }
}
