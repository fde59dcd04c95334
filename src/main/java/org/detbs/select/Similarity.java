package org.detbs.select;

/** A positive semi-definite kernel over numbered candidates, read one row at a time. */
interface Similarity {
  /** Writes K(j, i) to {@code row[i]} for every candidate i. The entry for j itself is not read. */
  void row(int j, double[] row);

  /** Returns K(i, i). */
  default double self(int i) {
    return 1;
  }
}
