package org.detbs.engine;

import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;

/**
 * Hands out the cores to batches. When no batch waits, those under way may borrow the idle ones, so
 * that a call does not end with one batch on one core.
 */
final class Cores {
  /** What the batch on a thread holds. */
  private static final class Held {
    int own;
    int borrowed;
  }

  private final Semaphore idle;
  private final IntConsumer useThreads;
  private final AtomicInteger unfinished = new AtomicInteger(); // batches, queued or under way
  private final AtomicInteger underWay = new AtomicInteger();

  @SuppressWarnings("ThreadLocalUsage") // Each decoder has cores and threads of its own.
  private final ThreadLocal<Held> held = ThreadLocal.withInitial(Held::new);

  /** {@code useThreads} tells the model, on a batch's thread, how many cores the batch has. */
  Cores(int count, IntConsumer useThreads) {
    idle = new Semaphore(count, true);
    this.useThreads = useThreads;
  }

  /** Notes batches that are about to be queued. Each must be {@link #finished}, run or not. */
  void expect(int batches) {
    unfinished.addAndGet(batches);
  }

  void finished() {
    unfinished.decrementAndGet();
  }

  /** Waits for so many cores, and runs a batch on them. */
  void run(Runnable batch, int count) throws InterruptedException {
    Held mine = held.get();
    idle.acquire(count);
    underWay.incrementAndGet();
    mine.own = count;
    try {
      useThreads.accept(count);
      batch.run();
    } finally {
      underWay.decrementAndGet();
      idle.release(count + mine.borrowed);
      mine.borrowed = 0;
    }
  }

  /** Called by a batch between its steps: takes its share of the idle cores, or gives them back. */
  void rebalance() {
    Held mine = held.get();
    int before = mine.borrowed;
    int batches = underWay.get();
    if (unfinished.get() > batches) {
      idle.release(mine.borrowed);
      mine.borrowed = 0;
    } else {
      int share = (idle.availablePermits() + batches - 1) / batches;
      mine.borrowed += idle.tryAcquire(share) ? share : 0;
    }
    if (mine.borrowed != before) {
      useThreads.accept(mine.own + mine.borrowed);
    }
  }
}
