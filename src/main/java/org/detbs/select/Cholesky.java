package org.detbs.select;

import java.util.ArrayList;
import java.util.List;

/**
 * The Cholesky factor of a matrix L on the picks so far, extended to every candidate (Chen, Zhang
 * and Zhou, 2018). Adding candidate i would multiply the picks' determinant by its residual. The
 * arrays are reused from selection to selection.
 */
final class Cholesky {
  private final List<double[]> columns = new ArrayList<>(); // [pick][candidate]
  private double[] residuals = new double[0];
  private double[] zeros = new double[0]; // below this, a candidate's residual counts as zero
  private int size;
  private int rank;

  /** Starts again, with nothing picked and a diagonal that the caller then sets. */
  void reset(int candidates) {
    if (residuals.length < candidates) {
      residuals = new double[2 * candidates];
      zeros = new double[2 * candidates];
      columns.clear();
    }
    size = candidates;
    rank = 0;
  }

  void setDiagonal(int i, double value) {
    residuals[i] = value;
    zeros[i] = DeterminantalSettings.ZERO_RESIDUAL * value;
  }

  double residual(int i) {
    return residuals[i] < zeros[i] ? 0 : residuals[i];
  }

  /** Returns the residual as computed: well below zero only if L is not positive semi-definite. */
  double signedResidual(int i) {
    return residuals[i];
  }

  /** Adds candidate j to the picks. Off its diagonal, L is {@code scale} times the kernel. */
  void add(int j, Similarity kernel, double scale) {
    if (residual(j) == 0) {
      return; // It lies in the span of the picks, so its column is zero.
    }
    if (columns.size() == rank) {
      columns.add(new double[residuals.length]);
    }
    double[] e = columns.get(rank);
    double pivot = 1 / Math.sqrt(residuals[j]);
    kernel.row(j, e);
    scale(e, scale, size);
    int earlier = 0;
    for (; earlier + 4 <= rank; earlier += 4) {
      subtractFour(e, earlier, j);
    }
    for (; earlier < rank; earlier++) {
      subtract(e, columns.get(earlier), j, size);
    }
    scale(e, pivot, size);
    subtractSquares(residuals, e, size);
    rank++;
  }

  // Each loop below is simple enough for Java's compiler to vectorise.

  /** Subtracts four columns in one pass over e, which rounds just as four passes would. */
  private void subtractFour(double[] e, int first, int j) {
    double[] a = columns.get(first);
    double[] b = columns.get(first + 1);
    double[] c = columns.get(first + 2);
    double[] d = columns.get(first + 3);
    double aj = a[j];
    double bj = b[j];
    double cj = c[j];
    double dj = d[j];
    for (int i = 0, count = size; i < count; i++) {
      e[i] = e[i] - aj * a[i] - bj * b[i] - cj * c[i] - dj * d[i];
    }
  }

  private static void subtract(double[] e, double[] column, int j, int count) {
    double factor = column[j];
    for (int i = 0; i < count; i++) {
      e[i] -= factor * column[i];
    }
  }

  private static void scale(double[] e, double factor, int count) {
    for (int i = 0; i < count; i++) {
      e[i] *= factor;
    }
  }

  private static void subtractSquares(double[] from, double[] e, int count) {
    for (int i = 0; i < count; i++) {
      from[i] -= e[i] * e[i];
    }
  }
}
