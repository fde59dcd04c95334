package org.detbs.checkpoint.io;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.detbs.network.Weight;

/** A checkpoint's tensors by name, each checked against the shape that the settings imply. */
public record Tensors(Path file, Map<String, Stored> byName, Set<String> used) {
  /** The most that a width or a vocabulary may be. */
  public static final int MAX_SIZE = 1 << 24;

  /** The most positions that a table may have. */
  public static final int MAX_POSITIONS = 1 << 16;

  /** A tensor in a file. */
  public record Stored(long[] shape, Opener opener) {}

  /** Views a tensor as a matrix with as many elements, or says why it cannot be read. */
  @FunctionalInterface
  public interface Opener {
    Weight open(int rows, int columns) throws IOException;
  }

  public Tensors(Path file, Map<String, Stored> byName) {
    this(file, byName, new HashSet<>());
  }

  public boolean has(String name) {
    return byName.containsKey(name);
  }

  public boolean hasAnyUnder(String prefix) {
    return byName.keySet().stream().anyMatch(name -> name.startsWith(prefix));
  }

  /**
   * Returns the first name that is present. If none is, returns the first, for an error to name.
   */
  public String firstOf(String... names) {
    return Arrays.stream(names).filter(this::has).findFirst().orElse(names[0]);
  }

  /** Returns the shape of a tensor whose size no setting gives. */
  public int[] shape(String name, int rank) throws IOException {
    long[] shape = stored(name).shape();
    if (shape.length != rank || Arrays.stream(shape).anyMatch(n -> n < 1 || n > MAX_SIZE)) {
      throw refuse("tensor " + name + " cannot have the shape " + Arrays.toString(shape));
    }
    return Arrays.stream(shape).mapToInt(n -> (int) n).toArray();
  }

  public Weight matrix(String name, int rows, int columns) throws IOException {
    return find(name, rows, columns).opener().open(rows, columns);
  }

  /** Accepts a shape of [size] or [1, size]. */
  public Weight vector(String name, int size) throws IOException {
    boolean row = stored(name).shape().length == 2;
    return (row ? find(name, 1, size) : find(name, size)).opener().open(size, 1);
  }

  /** Returns a tensor of three dimensions, with the first two as its rows. */
  public Weight slabs(String name, int slabs, int rows, int columns) throws IOException {
    if ((long) slabs * rows * columns > Integer.MAX_VALUE / Float.BYTES) {
      throw refuse("tensor " + name + " is too large");
    }
    return find(name, slabs, rows, columns).opener().open(slabs * rows, columns);
  }

  public float scalar(String name) throws IOException {
    Stored stored = stored(name).shape().length == 0 ? find(name) : find(name, 1);
    return stored.opener().open(1, 1).toArray()[0];
  }

  /** Refuses a tensor that nothing has asked for: it belongs to a feature that would be lost. */
  public void requireAllUsed(String harmless) throws IOException {
    for (String name : new TreeSet<>(byName.keySet())) {
      if (!used.contains(name) && !name.matches(harmless)) {
        throw refuse("the model has " + name + ", which is not supported");
      }
    }
  }

  public IOException refuse(String reason) {
    return new IOException(file + ": " + reason);
  }

  private Stored stored(String name) throws IOException {
    Stored stored = byName.get(name);
    if (stored == null) {
      throw new IOException(file + " has no tensor " + name);
    }
    return stored;
  }

  private Stored find(String name, long... shape) throws IOException {
    Stored stored = stored(name);
    if (!Arrays.equals(stored.shape(), shape)) {
      throw refuse(
          ("tensor " + name + " has shape " + Arrays.toString(stored.shape()))
              + (", but the model's settings need " + Arrays.toString(shape)));
    }
    used.add(name);
    return stored;
  }
}
