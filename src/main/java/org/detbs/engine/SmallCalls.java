package org.detbs.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * Lets small calls that wait at the same time share a batch, if their options are the same. A step
 * of a few rows spends its time reading the weights, so eight sentences take little longer than
 * one.
 *
 * <p>Each call still queues a task of its own, which takes all the cores, so these tasks run one at
 * a time. The first to run does the work of all that wait, and theirs then find nothing left. If it
 * is cancelled, the next one starts that work again.
 */
final class SmallCalls {
  // A window that is cut from a file is larger than this unless it is the last, so a file's batches
  // never depend on timing.
  private static final int MOST_ROWS = 64;
  private static final int MOST_CHARS = 1 << 14;

  private static final int MOST_SHARING = 32;

  // Callers who shared the last batch tend to come back at once. One who misses the next batch must
  // wait for all of it, so they are given a share of the last one's time, within these bounds.
  private static final int PATIENCE_PERCENT = 3;
  private static final long LEAST_PATIENCE_NANOS = 1_000_000;
  private static final long MOST_PATIENCE_NANOS = 20_000_000;

  private static final long POLL_NANOS = 50_000;

  /** A call that waits. Equal {@code options} mean that either call's search serves both. */
  private record Waiting(Object options, Window window) {}

  private final List<Waiting> waiting = new ArrayList<>();
  private volatile int lastCallers = 1; // those in the last batch, and those who waited for it
  private volatile long patienceNanos = LEAST_PATIENCE_NANOS;

  static boolean isSmall(List<Decoding.Input> inputs, int width) {
    return (long) inputs.size() * width <= MOST_ROWS
        && inputs.stream().mapToInt(input -> input.line().length()).sum() <= MOST_CHARS;
  }

  /** Notes that a window waits, and returns its task. The caller {@link #forget}s it afterwards. */
  synchronized Runnable add(Object options, Window window, Batching batching) {
    waiting.add(new Waiting(options, window));
    return () -> run(window, batching.inOneLane());
  }

  synchronized void forget(Window window) {
    waiting.removeIf(each -> each.window().equals(window));
  }

  private void run(Window window, Batching batching) {
    long deadline = System.nanoTime() + patienceNanos;
    List<Window> windows = sharingWith(window);
    while (!windows.isEmpty()
        && windows.size() < Math.min(lastCallers, MOST_SHARING)
        && deadline - System.nanoTime() > 0) {
      LockSupport.parkNanos(POLL_NANOS);
      windows = sharingWith(window);
    }
    if (!windows.isEmpty()) {
      long start = System.nanoTime();
      window.batches(batching, windows).forEach(Runnable::run);
      long share = (System.nanoTime() - start) * PATIENCE_PERCENT / 100;
      patienceNanos = Math.max(LEAST_PATIENCE_NANOS, Math.min(share, MOST_PATIENCE_NANOS));
      windows.forEach(this::forget);
      lastCallers = windows.size() + count();
    }
  }

  private synchronized int count() {
    return waiting.size();
  }

  /** Returns a window and those that may join it; none if another call has done its work. */
  private synchronized List<Window> sharingWith(Window window) {
    return waiting.stream()
        .filter(own -> own.window().equals(window))
        .flatMap(
            own ->
                Stream.concat(
                    Stream.of(own),
                    waiting.stream()
                        .filter(
                            other ->
                                !other.window().equals(window)
                                    && other.options().equals(own.options()))))
        .limit(MOST_SHARING)
        .map(Waiting::window)
        .toList();
  }
}
