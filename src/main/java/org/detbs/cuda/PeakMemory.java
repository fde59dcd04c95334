package org.detbs.cuda;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The most memory that has been in use on each device, as nvidia-smi counts it: libtorch's cache,
 * the CUDA context and other processes included. The driver is asked just before each batch frees
 * its memory. Nothing shrinks during a batch, as libtorch keeps the tensors that it has freed.
 */
public final class PeakMemory {
  private static final Map<Integer, Long> BY_ORDINAL = new ConcurrentHashMap<>();

  private PeakMemory() {}

  /** Returns a device's peak since the last call, if a model has run a batch on it since. */
  public static Optional<Long> takeAndReset(int ordinal) {
    return Optional.ofNullable(BY_ORDINAL.remove(ordinal));
  }

  static void observe(Gpu gpu) {
    BY_ORDINAL.merge(gpu.card().ordinal(), gpu.card().bytes() - gpu.freeBytes(), Math::max);
  }
}
