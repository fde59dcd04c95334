package org.detbs.engine;

import java.util.OptionalInt;

/** How much of a corpus is sorted and batched together. A window of long lines closes early. */
public record WindowSize(int lines) {
  private static final int CPU_LINES = 2048;
  private static final int GPU_LINES = 16_384;
  private static final int MAX_OUTPUTS = 1 << 18;

  /** A resumed run must cut where the first did, so this is part of the state's format. */
  private static final int CHARS_PER_LINE = 512;

  /**
   * Returns a size that fills many batches, but whose results are not too large to keep.
   *
   * @param device the model's, as {@link Engine#device} gives it
   */
  public static WindowSize of(String device, int k, OptionalInt batchTokens) {
    int usual = device.equals(Backend.CPU) ? CPU_LINES : GPU_LINES;
    return new WindowSize(Math.min(Math.max(usual, batchTokens.orElse(0)), MAX_OUTPUTS / k));
  }

  boolean isReachedBy(int count, long chars) {
    return count >= lines || chars >= (long) lines * CHARS_PER_LINE;
  }
}
