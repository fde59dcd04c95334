package org.detbs.spark;

import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskKilledException;

/**
 * Stops a task's work when Spark cancels it. By default Spark only sets a flag, and does not
 * interrupt the task's thread, because an interrupt can break the thread's HDFS client.
 */
public final class Cancellation {
  private static final long POLL_MILLIS = 50;

  private Cancellation() {}

  /** Throws if the calling thread runs a task that has been cancelled. */
  public static void check() {
    TaskContext task = TaskContext.get();
    if (task != null && task.isInterrupted()) {
      throw new TaskKilledException("the task was cancelled");
    }
  }

  /** Runs work on a thread of its own, which is interrupted if the caller's task is cancelled. */
  static <T> T run(Callable<T> work) {
    FutureTask<T> result = new FutureTask<>(work);
    Thread thread = new Thread(result, "detbs-task");
    thread.setDaemon(true);
    thread.start();
    try {
      while (true) {
        check();
        try {
          return result.get(POLL_MILLIS, TimeUnit.MILLISECONDS);
        } catch (TimeoutException e) {
          // The work is still under way.
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new TaskKilledException("the task was interrupted");
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } finally {
      result.cancel(true);
    }
  }
}
