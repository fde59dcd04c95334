package org.detbs.engine;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.ToIntFunction;

/**
 * Cuts a run of inputs into windows. The library's streams, the command line and Spark all cut with
 * this, so the same lines fall into the same windows. It is not thread-safe.
 */
public final class WindowCutter<T> {
  private final WindowSize size;
  private final ToIntFunction<T> length;
  private List<T> window = new ArrayList<>();
  private long chars;

  /** {@code length} gives the characters that an input keeps in memory. */
  public WindowCutter(WindowSize size, ToIntFunction<T> length) {
    this.size = size;
    this.length = length;
  }

  public void add(T input) {
    window.add(input);
    chars += length.applyAsInt(input);
  }

  public boolean isEmpty() {
    return window.isEmpty();
  }

  public boolean isFull() {
    return size.isReachedBy(window.size(), chars);
  }

  /** Returns what has been added, full or not, and starts a new window. */
  public List<T> take() {
    List<T> taken = window;
    window = new ArrayList<>();
    chars = 0;
    return taken;
  }

  /** Reads until a window is full or the inputs end, and returns that window. */
  public List<T> next(Iterator<T> inputs) {
    while (!isFull() && inputs.hasNext()) {
      add(inputs.next());
    }
    return take();
  }
}
