package org.detbs.network;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * A matrix that is read on demand, as float32, straight into its destination. A vector is a matrix
 * of one column.
 */
public record Weight(int rows, int columns, Reader reader) {
  /** Where the values come from. */
  @FunctionalInterface
  public interface Reader {
    /** Puts rows from {@code first}, {@code count} of them, at the buffer's position. */
    void read(int first, int count, FloatBuffer into) throws IOException;

    /** Returns where a file holds the values, if it can be mapped into memory unconverted. */
    default Optional<Region> region() {
      return Optional.empty();
    }
  }

  /** Where a file holds a matrix as float32, row by row, at a multiple of four bytes. */
  public record Region(Path file, long offset) {}

  /** A matrix given by a formula. */
  @FunctionalInterface
  public interface Formula {
    double at(int row, int column);
  }

  public static Weight of(int rows, int columns, Formula formula) {
    return new Weight(
        rows,
        columns,
        (first, count, into) -> {
          for (int row = first; row < first + count; row++) {
            for (int column = 0; column < columns; column++) {
              into.put((float) formula.at(row, column));
            }
          }
        });
  }

  public static Weight zeros(int rows, int columns) {
    return of(rows, columns, (row, column) -> 0);
  }

  /** Returns the rows of the parts, one part after another. */
  public static Weight stack(List<Weight> parts) {
    return new Weight(
        parts.stream().mapToInt(Weight::rows).sum(),
        parts.get(0).columns(),
        (first, count, into) -> {
          int start = 0;
          for (Weight part : parts) {
            int from = Math.max(first - start, 0);
            int to = Math.min(first + count - start, part.rows());
            if (from < to) {
              part.reader.read(from, to - from, into);
            }
            start += part.rows();
          }
        });
  }

  public long size() {
    return (long) rows * columns;
  }

  /** Returns this matrix with rows of one value added, up to {@code length} rows. */
  public Weight padded(int length, double value) {
    return stack(List.of(this, of(length - rows, columns, (row, column) -> value)));
  }

  /** Returns {@code length} rows from {@code start}. */
  public Weight slice(int start, int length) {
    return new Weight(
        length, columns, (first, count, into) -> reader.read(start + first, count, into));
  }

  /** Returns this matrix with a number added to every value; Gemma stores its gains less one. */
  public Weight plus(float addend) {
    return new Weight(
        rows,
        columns,
        (first, count, into) -> {
          int start = into.position();
          reader.read(first, count, into);
          for (int i = start; i < start + count * columns; i++) {
            into.put(i, into.get(i) + addend);
          }
        });
  }

  public void read(FloatBuffer into) throws IOException {
    reader.read(0, rows, into);
  }

  /** Returns all the values on the heap, row by row. */
  public float[] toArray() throws IOException {
    FloatBuffer values = FloatBuffer.allocate(Math.multiplyExact(rows, columns));
    read(values);
    return values.array();
  }
}
