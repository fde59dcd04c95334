package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleBiFunction;

/**
 * A caller's kernel over some strings. It factors the rows as they are read, and so finds out if
 * they cannot be those of a positive semi-definite matrix.
 */
final class CallersKernel implements Similarity {
  private static final double SLACK = 1e-5; // room for a kernel computed in single precision

  private final List<int[]> strings;
  private final ToDoubleBiFunction<int[], int[]> kernel;
  private final double[] selves;
  private final Cholesky factor = new Cholesky();

  CallersKernel(List<int[]> strings, ToDoubleBiFunction<int[], int[]> kernel) {
    this.strings = strings;
    this.kernel = kernel;
    selves = new double[strings.size()];
    Arrays.setAll(selves, i -> between(i, i));
    factor.reset(selves.length);
    for (int i = 0; i < selves.length; i++) {
      if (selves[i] < 0) {
        throw notPsd("it gives a string " + selves[i] + " with itself");
      }
      // The ridge keeps rounding in a singular matrix, which is allowed, from raising an alarm.
      factor.setDiagonal(i, selves[i] * (1 + SLACK * selves.length));
    }
  }

  @Override
  public double self(int i) {
    return selves[i];
  }

  @Override
  public void row(int j, double[] row) {
    for (int i = 0; i < selves.length; i++) {
      row[i] = i == j ? selves[j] : between(j, i);
      require(
          row[i] * row[i] <= selves[i] * selves[j] * (1 + SLACK),
          "it finds two strings more alike than each is to itself");
    }
    int other = (j + 1) % selves.length;
    require(
        Math.abs(between(other, j) - row[other]) <= SLACK * Math.sqrt(selves[j] * selves[other]),
        "it is not symmetric");
    factor.add(
        j,
        (same, copy) -> {
          System.arraycopy(row, 0, copy, 0, selves.length);
          copy[j] *= 1 + SLACK * selves.length;
        },
        1);
    for (int i = 0; i < selves.length; i++) {
      require(factor.signedResidual(i) >= -SLACK * selves[i], "it gives a negative determinant");
    }
  }

  private double between(int i, int j) {
    double value = kernel.applyAsDouble(strings.get(i), strings.get(j));
    if (!Double.isFinite(value)) {
      throw notPsd("it gives " + value);
    }
    return value;
  }

  private static void require(boolean condition, String fault) {
    if (!condition) {
      throw notPsd(fault);
    }
  }

  private static IllegalArgumentException notPsd(String fault) {
    return new IllegalArgumentException("the kernel is not positive semi-definite: " + fault);
  }
}
