package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;

/** A checkpoint's tensors by name, each checked against the shape that the settings imply. */
record Tensors(Path file, Map<String, Stored> byName) {
  /** A tensor in a file. */
  record Stored(long[] shape, Opener opener) {}

  /** Views a tensor as a matrix with as many elements, or says why it cannot be read. */
  @FunctionalInterface
  interface Opener {
    Weight open(int rows, int columns) throws IOException;
  }

  boolean has(String name) {
    return byName.containsKey(name);
  }

  /** Returns the first of the names that is present, or the first of all for an error to name. */
  String firstOf(String... names) {
    return Arrays.stream(names).filter(this::has).findFirst().orElse(names[0]);
  }

  Weight matrix(String name, int rows, int columns) throws IOException {
    return find(name, rows, columns).opener().open(rows, columns);
  }

  /** Accepts a shape of [size] or [1, size]. */
  Weight vector(String name, int size) throws IOException {
    Stored stored = byName.get(name);
    boolean row = stored != null && stored.shape().length == 2;
    return (row ? find(name, 1, size) : find(name, size)).opener().open(size, 1);
  }

  private Stored find(String name, long... shape) throws IOException {
    Stored stored = byName.get(name);
    if (stored == null) {
      throw new IOException(file + " has no tensor " + name);
    }
    if (!Arrays.equals(stored.shape(), shape)) {
      throw new IOException(
          file
              + ": tensor "
              + name
              + " has shape "
              + Arrays.toString(stored.shape())
              + ", but the model's settings need "
              + Arrays.toString(shape));
    }
    return stored;
  }
}
