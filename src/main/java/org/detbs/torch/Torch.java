package org.detbs.torch;

import ai.djl.engine.Engine;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.jni.LibUtils;
import org.jspecify.annotations.Nullable;

/** libtorch as a whole. It is loaded at the first call that needs it; see {@link Startup}. */
public final class Torch {
  private static final ThreadLocal<Integer> THREADS = ThreadLocal.withInitial(() -> 0);

  private Torch() {}

  /**
   * Checks the versions of DJL's jars, and loads nothing. Call it before any use of DJL, its
   * tokenisers included.
   *
   * @throws Unavailable if they do not fit
   */
  public static void prepare() {
    Startup.prepare();
  }

  /** Loads libtorch if it is not loaded yet, and returns its version. */
  public static String version() {
    return Startup.engine().getVersion();
  }

  /** Loads libtorch, and returns its version, its folder and DJL's version, for people to read. */
  public static String description() {
    return version() + " in " + LibUtils.getLibtorchPath() + ", by DJL " + Engine.getDjlVersion();
  }

  /** Sets how many threads the operations of the calling thread use. No other is affected. */
  public static void useThreads(int count) {
    if (THREADS.get() != count) {
      Startup.engine();
      ThreadCount.set(count);
      THREADS.set(count);
    }
  }

  static PtNDManager newManager() {
    return (PtNDManager) Startup.engine().newBaseManager(ai.djl.Device.cpu());
  }

  /** libtorch cannot be loaded. The message gives the user the cause and what to do. */
  public static final class Unavailable extends RuntimeException {
    private static final long serialVersionUID = 1;

    Unavailable(String message, @Nullable Throwable cause) {
      super(message, cause);
    }
  }
}
