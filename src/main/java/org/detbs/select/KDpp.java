package org.detbs.select;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.select.DeterminantalSettings.Form;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.interfaces.decomposition.EigenDecomposition_F64;

/**
 * An exact draw from a k-DPP (Kulesza and Taskar, 2011): a set of k has probability in proportion
 * to its determinant under L. It draws k eigenvectors of L, and then one candidate for each.
 */
final class KDpp {
  private static final double LEAST_EIGENVALUE = 1e-290; // rounding can make one zero or negative

  private KDpp() {}

  /** Returns k candidates, or all if there are no more, best score first, with their scores. */
  static Greedy.Picks draw(
      int k,
      Pool pool,
      double logTotal,
      Similarity kernel,
      DeterminantalSettings settings,
      long key) {
    IntStream drawn =
        pool.size <= k
            ? IntStream.range(0, pool.size)
            : IntStream.of(
                candidates(
                    eigenvectors(matrix(pool, logTotal, kernel, settings), k, Noise.child(key, 0)),
                    Noise.child(key, 1)));
    int[] ordered =
        drawn
            .boxed()
            .sorted(Comparator.comparingDouble((Integer i) -> -pool.score[i]).thenComparing(i -> i))
            .mapToInt(i -> i)
            .toArray();
    return new Greedy.Picks(
        ordered, IntStream.of(ordered).mapToDouble(i -> pool.score[i]).toArray());
  }

  /** Returns L, scaled so that nothing underflows needlessly; scale does not change a k-DPP. */
  private static DMatrixRMaj matrix(
      Pool pool, double logTotal, Similarity kernel, DeterminantalSettings settings) {
    boolean additive = settings.form() == Form.ADDITIVE;
    double logWeight = Math.log(settings.weight());
    double logScale = Scores.kthBest(pool.score, pool.size, 1) - logTotal;
    logScale = additive ? Math.max(logScale, logWeight) : logScale;
    double weight = Math.exp(logWeight - logScale);
    double[] roots = new double[pool.size]; // of the qualities
    for (int i = 0; i < pool.size; i++) {
      roots[i] = Math.exp((pool.score[i] - logTotal - logScale) / 2);
    }
    DMatrixRMaj matrix = new DMatrixRMaj(pool.size, pool.size);
    double[] row = new double[pool.size];
    for (int j = 0; j < pool.size; j++) {
      kernel.row(j, row);
      for (int i = 0; i < j; i++) {
        double entry = row[i] * (additive ? weight : roots[i] * roots[j]);
        matrix.set(i, j, entry);
        matrix.set(j, i, entry);
      }
      double quality = roots[j] * roots[j];
      double self = kernel.self(j);
      matrix.set(
          j,
          j,
          additive ? quality + weight * self : quality * (self + DeterminantalSettings.RIDGE));
    }
    return matrix;
  }

  /** Draws k eigenvectors, a set's probability being in proportion to its eigenvalues' product. */
  private static List<double[]> eigenvectors(DMatrixRMaj matrix, int k, long key) {
    int size = matrix.numRows;
    EigenDecomposition_F64<DMatrixRMaj> eigen = DecompositionFactory_DDRM.eig(size, true, true);
    if (!eigen.decompose(matrix)) {
      throw new ArithmeticException("the eigenvalues of the k-DPP's matrix did not converge");
    }
    // Ascending, so that a key means the same draw when rounding changes the solver's order.
    Integer[] order = IntStream.range(0, size).boxed().toArray(Integer[]::new);
    Arrays.sort(order, Comparator.comparingDouble(n -> eigen.getEigenvalue(n).real));
    double[] logs = new double[size];
    Arrays.setAll(
        logs, n -> Math.log(Math.max(LEAST_EIGENVALUE, eigen.getEigenvalue(order[n]).real)));

    double[][] sums = new double[k + 1][size + 1]; // log e_l of the first n eigenvalues
    for (int l = 1; l <= k; l++) {
      sums[l][0] = Double.NEGATIVE_INFINITY;
      for (int n = 1; n <= size; n++) {
        sums[l][n] = Scores.logAdd(sums[l][n - 1], logs[n - 1] + sums[l - 1][n - 1]);
      }
    }
    List<double[]> vectors = new ArrayList<>();
    for (int n = size, l = k; l > 0; n--) {
      double chance = Math.exp(logs[n - 1] + sums[l - 1][n - 1] - sums[l][n]);
      if (n == l || Noise.uniform(Noise.child(key, size - n)) < chance) {
        vectors.add(eigen.getEigenVector(order[n - 1]).data);
        l--;
      }
    }
    return vectors;
  }

  /** Draws from the projection onto the vectors: each candidate in proportion to its residual. */
  private static int[] candidates(List<double[]> vectors, long key) {
    int size = vectors.get(0).length;
    Similarity projection =
        (j, row) -> {
          for (int i = 0; i < size; i++) {
            row[i] = dot(vectors, i, j);
          }
        };
    Cholesky cholesky = new Cholesky();
    cholesky.reset(size);
    for (int i = 0; i < size; i++) {
      cholesky.setDiagonal(i, dot(vectors, i, i));
    }
    int[] drawn = new int[vectors.size()];
    boolean[] taken = new boolean[size];
    for (int n = 0; n < drawn.length; n++) {
      double best = -1;
      for (int i = 0; i < size; i++) {
        double race = cholesky.residual(i) / Noise.exponential(Noise.child(Noise.child(key, n), i));
        if (!taken[i] && race > best) {
          best = race;
          drawn[n] = i;
        }
      }
      taken[drawn[n]] = true;
      cholesky.add(drawn[n], projection, 1);
    }
    return drawn;
  }

  private static double dot(List<double[]> vectors, int i, int j) {
    double sum = 0;
    for (double[] vector : vectors) {
      sum += vector[i] * vector[j];
    }
    return sum;
  }
}
