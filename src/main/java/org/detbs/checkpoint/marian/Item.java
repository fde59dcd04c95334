package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import org.detbs.checkpoint.io.ElementType;
import org.detbs.checkpoint.io.Span;
import org.detbs.checkpoint.io.StoredRows;
import org.detbs.network.Weight;

/** One array in a model file, with Marian's name for the type of its elements. */
record Item(Path file, String name, String type, long[] shape, Span data) {
  /**
   * Returns the array as a matrix of floats. A quantised one is followed by the float that its
   * values were multiplied by, and is stored transposed unless it is an embedding.
   */
  Weight open(int rows, int columns) throws IOException {
    ElementType element = elementType();
    long bytes = (long) rows * columns * element.bytes;
    if (bytes + (element.isInteger() ? Float.BYTES : 0) > data.bytes()) {
      throw new IOException(file + " is damaged: tensor " + name + " does not fit its data");
    }
    if (!element.isInteger()) {
      return StoredRows.weight(file, data.offset(), element, rows, columns);
    }
    float multiplier =
        StoredRows.weight(file, data.offset() + bytes, ElementType.F32, 1, 1).toArray()[0];
    if (!(multiplier > 0)) {
      throw new IOException(file + " is damaged: tensor " + name + " has the scale " + multiplier);
    }
    return name.contains("Wemb")
        ? divided(StoredRows.weight(file, data.offset(), element, rows, columns), multiplier)
        : Transposed.of(
            divided(StoredRows.weight(file, data.offset(), element, columns, rows), multiplier));
  }

  private ElementType elementType() throws IOException {
    return switch (type) {
      case "float16" -> ElementType.F16;
      case "float32" -> ElementType.F32;
      case "float64" -> ElementType.F64;
      case "intgemm8" -> ElementType.I8;
      case "intgemm16" -> ElementType.I16;
      default ->
          throw new IOException(
              (file + ": tensor " + name + " has the unsupported type " + type)
                  + "; float16, float32, float64, intgemm8 and intgemm16 are supported");
    };
  }

  private static Weight divided(Weight stored, float divisor) {
    return new Weight(
        stored.rows(),
        stored.columns(),
        (int first, int count, FloatBuffer into) -> {
          int start = into.position();
          stored.reader().read(first, count, into);
          for (int i = start; i < into.position(); i++) {
            into.put(i, into.get(i) / divisor);
          }
        });
  }
}
