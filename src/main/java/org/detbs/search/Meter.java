package org.detbs.search;

import java.util.concurrent.atomic.LongAdder;

/** Totals over all the searches that share it, on any thread. Times are summed over threads. */
public record Meter(LongAdder rows, LongAdder modelNanos, LongAdder selectionNanos) {
  public Meter() {
    this(new LongAdder(), new LongAdder(), new LongAdder());
  }
}
