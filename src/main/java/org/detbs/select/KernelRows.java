package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import org.detbs.search.Pick;

/**
 * The normalised subsequence kernel over a pool. Against any one string, all the candidates of a
 * parent have the same unnormalised kernel, except the few whose token occurs in that string.
 */
final class KernelRows implements Similarity {
  private final KernelTables tables;
  private final Pool pool;
  private final int lowest; // the kernel is the mean of the orders from here to highest
  private final int highest;
  private final double[][] inverseNorms; // [l][candidate]: 1 / sqrt(K_l(s, s)), or 0 if too short

  KernelRows(KernelTables tables, Pool pool, DeterminantalSettings settings) {
    this.tables = tables;
    this.pool = pool;
    highest = settings.ngram();
    lowest = settings.exactOrder() ? highest : 1;
    inverseNorms = new double[highest + 1][];
    for (int l = lowest; l <= highest; l++) {
      inverseNorms[l] = new double[pool.size];
    }
    for (int p = 0; p < pool.parents(); p++) {
      if (pool.start(p) < pool.start(p + 1)) {
        normalise(p);
      }
    }
  }

  /** Returns the same kernel over whole strings, which must all differ. */
  static Similarity amongWhole(List<int[]> strings, DeterminantalSettings settings) {
    KernelTables tables = KernelTables.of(strings, settings.ngram(), settings.decay());
    int lowest = settings.exactOrder() ? settings.ngram() : 1;
    return (j, row) -> {
      for (int i = 0; i < strings.size(); i++) {
        row[i] = 0;
        for (int l = lowest; l <= settings.ngram(); l++) {
          row[i] +=
              tables.kernel(l, i, j) * inverseRoot(tables.kernel(l, i, i) * tables.kernel(l, j, j));
        }
        row[i] /= settings.ngram() - lowest + 1;
      }
    };
  }

  @Override
  public void row(int j, double[] row) {
    int q = pool.parent[j];
    int u = pool.token[j];
    int[] columns = columns(q, u);
    Arrays.fill(row, 0, pool.size, 0);
    for (int l = lowest; l <= highest; l++) {
      double[] inverse = inverseNorms[l];
      double scale = inverse[j] / (highest - lowest + 1);
      for (int p = 0; p < pool.parents(); p++) {
        int from = pool.start(p);
        int to = pool.start(p + 1);
        if (from == to) {
          continue;
        }
        double shared = scale * tables.kernel(l, p, Pick.CARRIED, q, u);
        for (int i = from; i < to; i++) {
          row[i] += shared * inverse[i];
        }
        for (int position = 0; position < columns.length; position++) {
          int i = pool.find(p, columns[position]);
          if (i >= 0) {
            row[i] += scale * tables.partial(l - 1, p, q, position) * inverse[i];
          }
        }
      }
    }
  }

  private void normalise(int p) {
    int[] columns = columns(p, Pick.CARRIED);
    boolean carried = pool.token[pool.start(p)] == Pick.CARRIED;
    for (int l = lowest; l <= highest; l++) {
      double self =
          tables.kernel(l, p, p) + (carried ? 0 : tables.partial(l - 1, p, p, columns.length));
      Arrays.fill(inverseNorms[l], pool.start(p), pool.start(p + 1), inverseRoot(self));
      for (int column : columns) {
        int i = pool.find(p, column);
        if (i >= 0) {
          inverseNorms[l][i] = inverseRoot(tables.kernel(l, p, pool.token[i], p, pool.token[i]));
        }
      }
    }
  }

  /** Returns the pool's column for each token of the string q + u. */
  private int[] columns(int q, int u) {
    int[] string = tables.string(q);
    int[] columns = new int[string.length + (u == Pick.CARRIED ? 0 : 1)];
    for (int j = 0; j < columns.length; j++) {
      columns[j] = pool.column(j < string.length ? string[j] : u);
    }
    return columns;
  }

  private static double inverseRoot(double self) {
    return self > 0 ? 1 / Math.sqrt(self) : 0;
  }
}
