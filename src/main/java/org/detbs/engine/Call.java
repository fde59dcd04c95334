package org.detbs.engine;

import java.util.List;
import java.util.function.Supplier;

/** A window whose batches are queued or under way on the worker threads. */
public final class Call {
  private final Workers.Running running;
  private final Supplier<List<Decoded>> results;

  Call(Workers.Running running, Supplier<List<Decoded>> results) {
    this.running = running;
    this.results = results;
  }

  /** Waits for the batches, and returns a result for each input, in order. */
  public List<Decoded> await() {
    running.await();
    return results.get();
  }

  /** Stops the batches at their next step. */
  public void cancel() {
    running.cancel();
  }
}
