package org.detbs.corpus;

import java.util.List;
import java.util.concurrent.TimeUnit;
import org.detbs.engine.WindowCutter;

/**
 * Gathers one thread's inputs into windows for another. A file's windows depend only on its lines,
 * so that a run repeats. A pipe's window is what has arrived, so that no line waits for the next.
 */
final class WindowQueue<T> {
  private static final long PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private final WindowCutter<T> window;
  private final boolean live;
  private boolean ended;

  WindowQueue(WindowCutter<T> window, boolean live) {
    this.window = window;
    this.live = live;
  }

  /** Adds an input, once there is room. */
  synchronized void put(T input) throws InterruptedException {
    while (window.isFull()) {
      wait();
    }
    boolean wasEmpty = window.isEmpty();
    window.add(input);
    if (wasEmpty || window.isFull()) {
      notifyAll();
    }
  }

  synchronized void end() {
    ended = true;
    notifyAll();
  }

  /** Waits for the next window, which is empty after the last. */
  synchronized List<T> take() throws InterruptedException {
    while (!ended && (live ? window.isEmpty() : !window.isFull())) {
      wait();
    }
    long deadline = System.nanoTime() + PATIENCE_NANOS;
    while (!ended && !window.isFull() && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
    List<T> taken = window.take();
    notifyAll();
    return taken;
  }
}
