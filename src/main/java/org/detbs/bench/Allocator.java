package org.detbs.bench;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import java.util.concurrent.Phaser;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Makes glibc's allocator return its free memory to the system. */
final class Allocator {
  private static final int M_TRIM_THRESHOLD = -1;
  private static final int M_TOP_PAD = -2;
  private static final int MOST_ARENAS_PER_CORE = 8;

  /** More would take too many threads. Past this, the arenas of running threads may be missed. */
  private static final int MOST_CORES = 16;

  /** Freeing at least 64 KiB makes glibc consider shrinking the arena that it came from. */
  private static final int PROBE_BYTES = 96 << 10;

  private Allocator() {}

  static void trim() {
    try {
      if (Platform.isLinux()) {
        call("malloc_trim", 0L);
        shrinkArenas();
      }
    } catch (LinkageError e) {
      LoggerFactory.getLogger(Allocator.class).debug("this C library is not glibc", e);
    }
  }

  /**
   * Threads allocate from arenas, and the launcher's settings let each keep up to 64 MiB free at
   * its end, which malloc_trim leaves. So the settings are suspended while every arena frees
   * something. Threads that run at once get an arena each, and then take them all in turn.
   */
  private static void shrinkArenas() {
    Integer threshold = setting("MALLOC_TRIM_THRESHOLD_");
    Integer pad = setting("MALLOC_TOP_PAD_");
    if (threshold == null || pad == null) {
      return;
    }
    int cores = Math.min(MOST_CORES, Runtime.getRuntime().availableProcessors());
    int threads = 2 * MOST_ARENAS_PER_CORE * cores;
    Phaser steps = new Phaser(threads + 1);
    for (int i = 0; i < threads; i++) {
      Thread thread = new Thread(() -> probe(steps), "detbs-trimmer");
      thread.setDaemon(true);
      thread.start();
    }
    steps.arriveAndAwaitAdvance(); // An arena made without the pad would get no huge pages.
    configure(0, 0);
    steps.arriveAndAwaitAdvance();
    steps.arriveAndAwaitAdvance();
    configure(threshold, pad);
  }

  private static void probe(Phaser steps) {
    long address = Native.malloc(PROBE_BYTES);
    steps.arriveAndAwaitAdvance();
    steps.arriveAndAwaitAdvance();
    Native.free(address);
    steps.arrive();
  }

  private static void configure(int threshold, int pad) {
    call("mallopt", M_TRIM_THRESHOLD, threshold);
    call("mallopt", M_TOP_PAD, pad);
  }

  private static @Nullable Integer setting(String name) {
    String value = System.getenv(name);
    return value != null && value.matches("[1-9][0-9]{0,8}") ? Integer.valueOf(value) : null;
  }

  private static void call(String function, Object... arguments) {
    NativeLibrary.getProcess().getFunction(function).invokeInt(arguments);
  }
}
