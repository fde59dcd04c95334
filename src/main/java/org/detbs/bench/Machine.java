package org.detbs.bench;

import static org.detbs.torch.ProcFiles.field;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.detbs.torch.CudaCache;

/** What the operating system says of the hardware and of this process. Linux says the most. */
public final class Machine {
  /** Java's serial collector gives back an unneeded heap in steps, over this many collections. */
  private static final int COLLECTIONS_TO_SHRINK = 4;

  private Machine() {}

  public static String processor() {
    String name = field("/proc/cpuinfo", "model name").orElse(System.getProperty("os.arch"));
    Optional<String> family = field("/proc/cpuinfo", "cpu family");
    Optional<String> model = field("/proc/cpuinfo", "model");
    if (family.isPresent() && model.isPresent()) { // A virtual machine's name tells little.
      name += " (family " + family.get() + ", model " + model.get() + ")";
    }
    return name + ", " + Runtime.getRuntime().availableProcessors() + " cores";
  }

  /**
   * Gives back the memory that earlier work has freed but that Java, glibc and libtorch's CUDA
   * allocator keep for reuse. It would otherwise count in the next setting's peak.
   */
  public static void releaseIdleMemory(boolean onGpu) {
    for (int i = 0; i < COLLECTIONS_TO_SHRINK; i++) {
      System.gc();
    }
    if (onGpu) {
      CudaCache.empty();
    }
    Allocator.trim();
  }

  /** Resets the recorded peak to the memory now in use, and returns whether that was possible. */
  static boolean resetPeakMemory() {
    try {
      Files.writeString(Path.of("/proc/self/clear_refs"), "5");
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  /** Returns the most memory that this process has had resident, native memory included. */
  static Optional<Long> peakMemoryBytes() {
    return field("/proc/self/status", "VmHWM")
        .map(kib -> 1024 * Long.parseLong(kib.replace("kB", "").strip()));
  }
}
