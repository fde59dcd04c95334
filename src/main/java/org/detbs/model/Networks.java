package org.detbs.model;

import ai.djl.engine.EngineException;
import ai.djl.pytorch.jni.JniUtils;
import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.Locale;
import org.detbs.cuda.Gpu;
import org.detbs.network.Network;
import org.detbs.search.Model;
import org.detbs.torch.ComputeSettings;

/** Loads the network that a checkpoint describes. */
public final class Networks {
  private static final long SMALL_BYTES = 64 << 20; // less than libtorch itself takes

  private Networks() {}

  /**
   * Reads the weights. {@code pad} is the token to remove before the softmax, or -1.
   *
   * @throws IOException also if the weights do not fit the device's memory, or if the network has a
   *     combination of parts that cannot be run
   */
  public static Model load(Network network, int pad, ComputeSettings compute) throws IOException {
    Supported.check(network);
    long needed = WeightBytes.of(network, compute);
    // Asking the system for its memory is slow, and a small network surely fits.
    if (needed > SMALL_BYTES || compute.gpu() != null) {
      Room room = Room.of(compute, needed);
      if (needed > room.bytes()) {
        throw new IOException(tooLarge(needed, room, compute, "but "));
      }
    }
    try {
      return new LoadedNetwork(network, pad, compute);
    } catch (EngineException e) {
      String message = String.valueOf(e.getMessage());
      if (message.contains("out of memory") || message.contains("can't allocate memory")) {
        Room room = Room.of(compute, needed);
        throw new IOException(
            tooLarge(needed, room, compute, "and memory ran out as they were loaded; "), e);
      }
      throw e;
    }
  }

  /**
   * Returns how many of the threads should load a network. A small one's matrices are packed sooner
   * by one thread than by several that wait for each other, since Java's compilers keep cores busy
   * meanwhile. That is only for the native products, whose layout does not depend on the count.
   */
  public static int threadsToLoad(Network network, ComputeSettings compute, int threads) {
    boolean small = WeightBytes.of(network, compute) <= SMALL_BYTES;
    return small && compute.products().isNative() ? 1 : threads;
  }

  private static String tooLarge(long needed, Room room, ComputeSettings compute, String link) {
    String advice =
        switch (compute.weightDtype()) {
          case UINT8 -> "a smaller model";
          case FP32 -> compute.gpu() == null ? "precision int8" : "precision fp16 or bf16";
          default -> compute.gpu() == null ? "precision int8" : "a larger card, or the CPU";
        };
    return ("the model is too large: its weights take " + size(needed) + " at this precision, ")
        + (link + room.description() + "; try " + advice);
  }

  private static String size(long bytes) {
    int unit = bytes >= 1L << 30 ? 3 : bytes >= 1L << 20 ? 2 : 1;
    return String.format(
        Locale.ROOT, "%.1f %siB", bytes / Math.pow(1024, unit), " KMG".charAt(unit));
  }

  /** The memory that the weights may take. */
  private record Room(long bytes, String description) {
    static Room of(ComputeSettings compute, long needed) {
      Gpu gpu = compute.gpu();
      if (gpu == null) {
        // In a container this is the container's limit.
        long total =
            ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        return new Room(total, "this machine has " + size(total) + " of memory");
      }
      if (gpu.freeBytes() < needed) {
        JniUtils.emptyCudaCache(); // libtorch may still hold the memory of a model that was closed.
      }
      long free = gpu.freeBytes();
      return new Room(
          free,
          ("the memory of cuda:" + gpu.card().ordinal() + " has " + size(free) + " free of ")
              + size(gpu.card().bytes()));
    }
  }
}
