package org.detbs.torch;

import java.util.List;

/** What kind of processor this is. Its instruction sets are known only on Linux. */
public final class Processor {
  private Processor() {}

  public static boolean isX86() {
    return List.of("amd64", "x86_64").contains(System.getProperty("os.arch"));
  }

  static boolean hasVnni() {
    return has("avx512_vnni") || has("avx_vnni");
  }

  /** Takes instruction sets by Linux's names, with spaces between them. */
  static boolean has(String instructions) {
    String flags = ProcFiles.field("/proc/cpuinfo", "flags").orElse("");
    return List.of(flags.split(" ")).containsAll(List.of(instructions.split(" ")));
  }
}
