package org.detbs.corpus;

import org.detbs.DecodeOptions;
import org.detbs.Decoder;

/** How much of a corpus is sorted and batched together. A window of long lines closes early. */
public record WindowSize(int lines) {
  private static final int CPU_LINES = 2048;
  private static final int GPU_LINES = 16_384;
  private static final int MAX_OUTPUTS = 1 << 18;

  /** A resumed run must cut where the first did, so this is part of the state's format. */
  private static final int CHARS_PER_LINE = 512;

  /** Returns a size that fills many batches, but whose results are not too large to keep. */
  public static WindowSize of(Decoder decoder, DecodeOptions options) {
    int usual = decoder.description().startsWith("cpu") ? CPU_LINES : GPU_LINES;
    int wanted = Math.max(usual, options.batchTokens().orElse(0));
    return new WindowSize(Math.min(wanted, MAX_OUTPUTS / options.beamSize()));
  }

  public boolean isReachedBy(int count, long chars) {
    return count >= lines || chars >= (long) lines * CHARS_PER_LINE;
  }
}
