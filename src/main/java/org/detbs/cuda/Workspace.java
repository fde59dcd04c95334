package org.detbs.cuda;

import org.detbs.scope.Scope;

/**
 * A batch's scratch memory. It is taken once, within a budget, and the batch goes through it as
 * many beams at a time as fit.
 */
final class Workspace {
  private static final long MOST_BYTES = 1L << 30;
  private static final int SHARE_OF_FREE = 4; // The model's cache has yet to grow.

  private final DeviceBuffer buffer;
  private final long budget;

  /** {@code wanted} is the size at which the whole batch would fit at once, at every step. */
  Workspace(long wanted, Scope owner) {
    buffer = new DeviceBuffer(owner);
    budget = Math.min(wanted, Math.min(MOST_BYTES, Context.freeBytes() / SHARE_OF_FREE));
  }

  /**
   * Returns how many of the beams fit at once. That is at least one, even if it exceeds the budget.
   */
  int fit(int beams, long bytesPerBeam) {
    buffer.reserve(Math.max(budget, bytesPerBeam));
    return (int) Math.min(beams, buffer.capacity() / bytesPerBeam);
  }

  long address() {
    return buffer.address();
  }
}
