package org.detbs.engine;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;

/** Refuses a sentence that could not fit in memory even alone, before any is taken. */
final class Memory {
  private static final long MIB = 1 << 20;
  private static final long SURELY_THERE = 1024 * MIB; // spares asking the system, which is slow
  private static final long MAX_LOGITS = 500_000_000; // a Java buffer ends at 2 GiB

  private Memory() {}

  /** Returns what bytes on the heap count for in a batch's budget: the heap is the scarcer. */
  static long weigh(long heapBytes) {
    return 8 * heapBytes;
  }

  static void requireRoom(long nativeBytes, long heapBytes, long logits) {
    require(logits * Float.BYTES, MAX_LOGITS * Float.BYTES, "for one step's logits");
    require(heapBytes, Runtime.getRuntime().maxMemory() / 2, "of Java heap (see -Xmx)");
    if (nativeBytes > SURELY_THERE
        && ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system) {
      require(nativeBytes, system.getTotalMemorySize(), "of memory");
    }
  }

  private static void require(long needed, long available, String what) {
    if (needed > available) {
      throw new IllegalArgumentException(
          ("the sentence needs up to " + needed / MIB + " MiB " + what)
              + (", and there is room for " + available / MIB)
              + "; lower the beam size or the max length");
    }
  }
}
