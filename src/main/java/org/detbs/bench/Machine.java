package org.detbs.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/** What the operating system says of the hardware and of this process. Linux says the most. */
public final class Machine {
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

  /** Starts the peak anew from the memory now in use, and returns whether that was possible. */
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

  private static Optional<String> field(String file, String name) {
    try (Stream<String> lines = Files.lines(Path.of(file))) {
      return lines
          .map(line -> line.split(":", 2))
          .filter(parts -> parts.length == 2 && parts[0].strip().equals(name))
          .map(parts -> parts[1].strip())
          .findFirst();
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
