package org.detbs.corpus;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Gathers one thread's inputs into windows for another. A file's windows depend only on its lines,
 * so that a run repeats. A pipe's window is what has arrived, so that no line waits for the next.
 */
final class WindowQueue<T> {
  private static final long PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private final WindowSize most;
  private final boolean live;
  private List<T> window = new ArrayList<>();
  private long chars;
  private boolean ended;

  WindowQueue(WindowSize most, boolean live) {
    this.most = most;
    this.live = live;
  }

  /** Adds an input, once there is room. */
  synchronized void put(T input, int size) throws InterruptedException {
    while (isFull()) {
      wait();
    }
    window.add(input);
    chars += size;
    if (window.size() == 1 || isFull()) {
      notifyAll();
    }
  }

  synchronized void end() {
    ended = true;
    notifyAll();
  }

  /** Waits for the next window, which is empty after the last. */
  synchronized List<T> take() throws InterruptedException {
    while (!ended && (live ? window.isEmpty() : !isFull())) {
      wait();
    }
    long deadline = System.nanoTime() + PATIENCE_NANOS;
    while (!ended && !isFull() && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
    List<T> taken = window;
    window = new ArrayList<>();
    chars = 0;
    notifyAll();
    return taken;
  }

  private boolean isFull() {
    return most.isReachedBy(window.size(), chars);
  }
}
