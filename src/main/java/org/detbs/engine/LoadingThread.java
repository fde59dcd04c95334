package org.detbs.engine;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.Supplier;
import org.detbs.torch.LoadFailure;
import org.detbs.torch.Torch;

/**
 * Loads a model on a thread of its own. libtorch keeps several settings for each thread, and DJL
 * finds its jars through the thread's class loader; this way the caller's are neither changed nor
 * relied on.
 */
final class LoadingThread {
  private LoadingThread() {}

  /**
   * Runs {@code load}, and returns or throws what it does. An interrupt is passed on to it.
   *
   * @throws Refusal also if DJL's jars or native libraries cannot be used
   */
  static <T> T run(Supplier<T> load) {
    FutureTask<T> task = new FutureTask<>(() -> explained(load));
    Thread thread = new Thread(task, "detbs-load");
    thread.setContextClassLoader(LoadingThread.class.getClassLoader());
    thread.start();
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return task.get();
        } catch (InterruptedException e) {
          interrupted = true;
          thread.interrupt();
        }
      }
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static <T> T explained(Supplier<T> load) {
    try {
      Torch.prepare();
      return load.get();
    } catch (Torch.Unavailable e) {
      throw new Refusal(String.valueOf(e.getMessage()), e);
    } catch (RuntimeException | LinkageError e) {
      String message = LoadFailure.ofClassPath(e).orElse(null);
      if (message != null) {
        throw new Refusal(message, e);
      }
      throw e;
    }
  }
}
