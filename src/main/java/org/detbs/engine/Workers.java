package org.detbs.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;

/**
 * The threads that run a decoder's batches. Each batch has cores of its own from its encoder to its
 * text, so one's selection overlaps another's model, and no core waits inside a small operation.
 */
final class Workers implements AutoCloseable {
  private static final long IDLE_MILLIS = 200;

  private final ThreadPoolExecutor pool;

  // Runs each batch that has all the cores. OpenMP keeps a team for every thread that has used one,
  // and once their members outnumber the cores it puts them to sleep between any two operators.
  private final ExecutorService wholeMachine;

  private final Cores cores;
  private final boolean lends;
  private final int threads;
  private final int lanes;

  // An exiting process unloads libtorch, which crashes any thread that is still inside it.
  private final Thread onExit = new Thread(this::stopForExit, "detbs-exit");
  private volatile boolean exiting;

  /**
   * Starts no thread yet.
   *
   * @param lends whether batches may borrow idle cores, which must not change their results
   * @param useThreads tells the model, on a batch's thread, how many cores the batch has
   */
  Workers(int threads, int lanes, boolean lends, IntConsumer useThreads) {
    this.threads = threads;
    this.lanes = lanes;
    this.lends = lends && lanes > 1;
    cores = new Cores(threads, useThreads);
    pool = daemons(lanes);
    // A thread that has borrowed cores has a team, which lasts until the thread ends.
    pool.allowCoreThreadTimeOut(this.lends);
    wholeMachine = lanes == 1 ? pool : daemons(1);
    try {
      Runtime.getRuntime().addShutdownHook(onExit);
    } catch (IllegalStateException e) {
      // This is a shutdown hook's own decoder, and the exit waits for that hook.
    }
  }

  /**
   * Queues one call's batches. With fewer batches than lanes, each gets more cores.
   *
   * @param afterAll runs once no batch is queued or under way, even if the call is cancelled
   */
  Running start(List<Runnable> batches, Runnable afterAll) {
    int each = Math.max(1, threads / Math.max(1, Math.min(lanes, batches.size())));
    AtomicInteger open = new AtomicInteger(1); // this method, and the batches in the pool
    Runnable leave =
        () -> {
          if (open.decrementAndGet() == 0) {
            afterAll.run();
          }
        };
    List<Future<?>> futures = new ArrayList<>();
    Runnable finish =
        () -> {
          cores.finished();
          leave.run();
        };
    cores.expect(batches.size());
    try {
      for (Runnable batch : batches) {
        Task task = new Task(() -> run(batch, each), finish);
        futures.add(task);
        open.incrementAndGet();
        (each == threads ? wholeMachine : pool).execute(task);
      }
    } catch (RejectedExecutionException e) {
      leave.run();
      throw stopped();
    } finally {
      leave.run();
    }
    return new Running(futures);
  }

  /** Called by a batch, on its own thread, before each step of the model. */
  void beforeStep() {
    if (lends) {
      cores.rebalance();
    }
  }

  /** Stops every batch at its next step, and returns once none can touch the model. */
  @Override
  public void close() {
    stop();
    try {
      Runtime.getRuntime().removeShutdownHook(onExit);
    } catch (IllegalStateException e) {
      // The process is exiting already, and the hook finds nothing left to stop.
    }
  }

  private void stopForExit() {
    exiting = true;
    stop();
  }

  private RuntimeException stopped() {
    return exiting ? new CancellationException("the process is exiting") : closed();
  }

  private void stop() {
    List<Runnable> queued = new ArrayList<>(pool.shutdownNow());
    queued.addAll(wholeMachine.shutdownNow());
    for (Runnable waiting : queued) {
      ((Task) waiting).cancel(false);
      waiting.run();
    }
    boolean interrupted = false;
    while (!pool.isTerminated() || !wholeMachine.isTerminated()) {
      try {
        pool.awaitTermination(1, TimeUnit.MINUTES);
        wholeMachine.awaitTermination(1, TimeUnit.MINUTES);
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private static ThreadPoolExecutor daemons(int count) {
    return new ThreadPoolExecutor(
        count,
        count,
        IDLE_MILLIS,
        TimeUnit.MILLISECONDS,
        new LinkedBlockingQueue<>(),
        task -> {
          Thread thread = new Thread(task, "detbs-worker");
          thread.setDaemon(true);
          return thread;
        });
  }

  static IllegalStateException closed() {
    return new IllegalStateException("the decoder is closed");
  }

  private boolean run(Runnable batch, int count) throws InterruptedException {
    cores.run(batch, count);
    return true;
  }

  /** A batch, and what follows it. The pool runs a cancelled task too, which skips the batch. */
  private static final class Task extends FutureTask<Boolean> {
    private final Runnable after;

    Task(Callable<Boolean> batch, Runnable after) {
      super(batch);
      this.after = after;
    }

    @Override
    public void run() {
      try {
        super.run();
      } finally {
        after.run();
      }
    }
  }

  /** One call's batches, queued or under way. */
  final class Running {
    private final List<Future<?>> futures;

    private Running(List<Future<?>> futures) {
      this.futures = futures;
    }

    void await() {
      try {
        for (Future<?> future : futures) {
          future.get();
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new CancellationException("decoding was interrupted");
      } catch (CancellationException e) {
        throw pool.isShutdown() ? stopped() : e;
      } catch (ExecutionException e) {
        if (e.getCause() instanceof Error error) {
          throw error;
        } else if (pool.isShutdown()) {
          throw stopped();
        }
        throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
      } finally {
        cancel();
      }
    }

    void cancel() {
      futures.forEach(future -> future.cancel(true));
    }
  }
}
