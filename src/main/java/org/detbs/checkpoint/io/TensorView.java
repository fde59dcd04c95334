package org.detbs.checkpoint.io;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.detbs.network.Weight;

/** How a PyTorch tensor lies in its storage. The offset and the strides count elements. */
record TensorView(String name, long offset, long[] shape, long[] strides) {
  /** Returns the tensor as a matrix with as many elements. */
  Weight open(Path file, Span storage, ElementType type, int rows, int columns) throws IOException {
    long extent = extent(storage.bytes() / type.bytes - offset);
    if (offset < 0 || extent < (long) rows * columns) {
      throw new IOException(file + " is damaged: tensor " + name + " does not fit its data");
    }
    long start = storage.offset() + offset * type.bytes;
    if (isContiguous()) {
      return StoredRows.weight(file, start, type, rows, columns);
    }
    if (extent * type.bytes > Integer.MAX_VALUE) {
      throw new IOException(file + ": tensor " + name + " is over 2 GiB and not stored row by row");
    }
    return new Weight(
        rows,
        columns,
        (first, count, into) -> {
          try (FileChannel channel = FileChannel.open(file)) {
            ByteBuffer data =
                channel
                    .map(FileChannel.MapMode.READ_ONLY, start, extent * type.bytes)
                    .order(ByteOrder.LITTLE_ENDIAN);
            for (int i = first * columns; i < (first + count) * columns; i++) {
              into.put(type.at(data, place(i) * type.bytes));
            }
          }
        });
  }

  /** Returns how many elements the view spans, or -1 if they are more than there is room for. */
  private long extent(long room) {
    long extent = strides.length == shape.length ? 1 : Long.MAX_VALUE;
    for (int axis = 0; axis < shape.length && extent <= room; axis++) {
      long steps = shape[axis] - 1;
      if (steps > 0 && (strides[axis] < 0 || strides[axis] > room / steps)) {
        return -1;
      }
      extent += steps * strides[axis];
    }
    return extent <= room ? extent : -1;
  }

  private boolean isContiguous() {
    long expected = 1;
    for (int axis = shape.length - 1; axis >= 0; axis--) {
      if (shape[axis] > 1 && strides[axis] != expected) {
        return false;
      }
      expected *= shape[axis];
    }
    return true;
  }

  /** Returns where the element with a row-major index lies. */
  private int place(int index) {
    long place = 0;
    long rest = index;
    for (int axis = shape.length - 1; axis >= 0; axis--) {
      place += rest % shape[axis] * strides[axis];
      rest /= shape[axis];
    }
    return (int) place;
  }
}
