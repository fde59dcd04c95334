package org.detbs.torch;

import ai.djl.engine.Engine;
import ai.djl.engine.EngineException;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.jni.JniUtils;

/** libtorch as a whole: starting it, and its threads. */
public final class Torch {
  static {
    // Otherwise DJL reports its use to a cloud metadata address.
    System.setProperty("OPT_OUT_TRACKING", "true");
  }

  private static final ThreadLocal<Integer> THREADS = ThreadLocal.withInitial(() -> 0);

  private Torch() {}

  /** Loads libtorch if it is not loaded yet, and returns its version. */
  public static String version() {
    return engine().getVersion();
  }

  /** Sets how many threads the operations of the calling thread use. */
  public static void useThreads(int count) {
    if (THREADS.get() != count) {
      engine();
      synchronized (Torch.class) {
        // A thread's first call takes the last count set by anyone, so make that call first.
        JniUtils.getNumThreads();
        JniUtils.setNumThreads(count);
      }
      THREADS.set(count);
    }
  }

  static PtNDManager newManager() {
    return (PtNDManager) engine().newBaseManager(ai.djl.Device.cpu());
  }

  private static Engine engine() {
    try {
      return Engine.getEngine("PyTorch");
    } catch (EngineException | IllegalArgumentException | LinkageError e) {
      throw new Unavailable(e);
    }
  }

  /** libtorch cannot be loaded on this machine. */
  public static final class Unavailable extends RuntimeException {
    private static final long serialVersionUID = 1;

    private Unavailable(Throwable cause) {
      super(
          "libtorch cannot be loaded ("
              + root(cause)
              + "); it is unpacked under ~/.djl.ai, or under DJL_CACHE_DIR if that is set",
          cause);
    }

    private static Throwable root(Throwable e) {
      return e.getCause() == null ? e : root(e.getCause());
    }
  }
}
