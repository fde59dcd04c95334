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
    int[] string = KernelTables.append(tables.string(q), u);
    int[] lastWith = new int[string.length]; // by position in the string
    Arrays.setAll(lastWith, position -> pool.lastWith(string[position]));
    Arrays.fill(row, 0, pool.size, 0);
    for (int l = lowest; l <= highest; l++) {
      double[] inverse = inverseNorms[l];
      double scale = inverse[j] / (highest - lowest + 1);
      for (int p = 0; p < pool.parents(); p++) {
        int from = pool.start(p);
        int to = pool.start(p + 1);
        double shared = from == to ? 0 : scale * tables.kernel(l, p, Pick.CARRIED, q, u);
        for (int i = from; i < to; i++) {
          row[i] += shared * inverse[i];
        }
      }
      for (int position = 0; position < string.length; position++) {
        for (int i = lastWith[position]; i >= 0; i = pool.earlierWith(i)) {
          row[i] += scale * tables.partial(l - 1, pool.parent[i], q, position) * inverse[i];
        }
      }
    }
  }

  private void normalise(int p) {
    boolean carried = pool.token[pool.start(p)] == Pick.CARRIED;
    for (int l = lowest; l <= highest; l++) {
      double grown = carried ? 0 : tables.partial(l - 1, p, p, tables.string(p).length);
      double usual = inverseRoot(tables.kernel(l, p, p) + grown);
      for (int i = pool.start(p); i < pool.start(p + 1); i++) {
        int v = pool.token[i];
        inverseNorms[l][i] =
            tables.mayHold(p, v) ? inverseRoot(tables.kernel(l, p, v, p, v)) : usual;
      }
    }
  }

  private static double inverseRoot(double self) {
    return self > 0 ? 1 / Math.sqrt(self) : 0;
  }
}
