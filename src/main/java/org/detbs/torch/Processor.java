package org.detbs.torch;

import java.util.List;
import java.util.Set;

/**
 * What kind of processor a machine has.
 *
 * @param flags its instruction sets, by Linux's names; none on another system
 */
public record Processor(boolean isX86, Set<String> flags) {
  private static final Processor HERE =
      new Processor(
          List.of("amd64", "x86_64").contains(System.getProperty("os.arch")),
          Set.copyOf(List.of(ProcFiles.field("/proc/cpuinfo", "flags").orElse("").split(" ", -1))));

  public static Processor here() {
    return HERE;
  }

  /** Returns whether its cores are of AMD's design, which alone have SSE4a. */
  boolean isAmd() {
    return has("sse4a");
  }

  /** Takes instruction sets with spaces between them. */
  public boolean has(String instructions) {
    return flags.containsAll(List.of(instructions.split(" ", -1)));
  }
}
