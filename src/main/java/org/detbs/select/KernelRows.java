package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import org.detbs.search.Pick;

/** The normalised subsequence kernel over a pool, computed a row at a time from the tables. */
final class KernelRows implements Similarity {
  private final KernelTables tables;
  private final Pool pool;
  private final Extensions candidates;
  private final int lowest; // the kernel is the mean of the orders from here to highest
  private final int highest;
  private final double[][] inverseNorms; // [l][candidate]: 1 / sqrt(K_l(s, s)), or 0 if too short
  private final double[] unnormalised; // [candidate]: scratch

  KernelRows(KernelTables tables, Pool pool, DeterminantalSettings settings) {
    this.tables = tables;
    this.pool = pool;
    candidates = pool.extensions();
    highest = settings.ngram();
    lowest = settings.exactOrder() ? highest : 1;
    unnormalised = new double[pool.size];
    inverseNorms = new double[highest + 1][];
    for (int l = lowest; l <= highest; l++) {
      inverseNorms[l] = inverseNorms(l);
    }
  }

  /** Returns the same kernel over whole strings. */
  static Similarity amongWhole(List<int[]> strings, DeterminantalSettings settings) {
    KernelTables tables = KernelTables.of(strings, settings.ngram(), settings.decay());
    int lowest = settings.exactOrder() ? settings.ngram() : 1;
    return (j, row) -> {
      for (int i = 0; i < strings.size(); i++) {
        row[i] = 0;
        for (int l = lowest; l <= settings.ngram(); l++) {
          row[i] +=
              tables.kernel(l, j, i) * inverseRoot(tables.kernel(l, i, i) * tables.kernel(l, j, j));
        }
        row[i] /= settings.ngram() - lowest + 1;
      }
    };
  }

  @Override
  public void row(int j, double[] row) {
    int size = pool.size;
    double[] values = unnormalised;
    Arrays.fill(row, 0, size, 0);
    for (int l = lowest; l <= highest; l++) {
      double[] inverse = inverseNorms[l];
      double scale = inverse[j] / (highest - lowest + 1);
      tables.row(l, pool.parent[j], pool.token[j], candidates, values);
      for (int i = 0; i < size; i++) {
        row[i] += scale * values[i] * inverse[i];
      }
    }
  }

  private double[] inverseNorms(int l) {
    double[] inverse = new double[pool.size];
    double usual = 0; // of the current parent with a token that the beam lacks
    for (int i = 0; i < inverse.length; i++) {
      int p = pool.parent[i];
      int v = pool.token[i];
      if (i == 0 || p != pool.parent[i - 1]) {
        usual = inverseRoot(tables.selfWithNewToken(l, p));
      }
      inverse[i] = v == Pick.CARRIED || tables.holds(v) ? inverseRoot(tables.self(l, p, v)) : usual;
    }
    return inverse;
  }

  private static double inverseRoot(double self) {
    return self > 0 ? 1 / Math.sqrt(self) : 0;
  }
}
