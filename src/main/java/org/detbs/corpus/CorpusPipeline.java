package org.detbs.corpus;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.detbs.Decoder;
import org.detbs.corpus.input.Compression;
import org.detbs.corpus.input.Feed;
import org.detbs.engine.WindowCutter;
import org.detbs.engine.WindowSize;

/**
 * Works through a corpus in bounded memory. One thread reads the input, a second hands its windows
 * to the decoders in turn, and the calling thread writes their results in input order.
 *
 * @param decoders replicas of one model
 */
public record CorpusPipeline<T>(List<Decoder> decoders, WindowProcessor<T> task) {
  /** While one window's last batch runs and it is formatted, the next keeps the device busy. */
  private static final int WINDOWS_PER_DECODER = 2;

  private record Done(List<Result> results, byte[] bytes) {}

  private static final Done END = new Done(List.of(), new byte[0]);

  /**
   * Skips the inputs that the sink already holds, processes the rest, and returns the tally of all.
   *
   * @param live whether the feed's writer may be waiting for answers
   * @param written is called with each window's results after the sink has stored them
   */
  public Tally run(Feed<T> feed, boolean live, Sink sink, Consumer<List<Result>> written)
      throws IOException {
    // Two more windows are outside this queue: one being written, and one being handed out. In all
    // that is one more than the decoders work on, so that they need not wait for the disk.
    BlockingQueue<Future<Done>> dealt =
        new ArrayBlockingQueue<>(WINDOWS_PER_DECODER * decoders.size() - 1);
    WindowQueue<T> queue =
        new WindowQueue<>(new WindowCutter<>(new WindowSize(sink.windowLines()), feed::size), live);
    Tally tally = sink.tally();
    long first = tally.lines();
    ExecutorService threads = Executors.newCachedThreadPool(CorpusPipeline::daemon);
    try {
      Future<Boolean> reading = threads.submit(() -> read(feed, first, queue));
      Future<Boolean> dealing =
          threads.submit(() -> deal(queue, first, sink.compression(), threads, dealt));
      for (Done done = get(dealt.take()); !done.results().isEmpty(); done = get(dealt.take())) {
        tally = tally.plus(done.results());
        sink.write(done.bytes(), tally);
        written.accept(done.results());
      }
      get(dealing);
      get(reading); // Throws a read error only now, when the lines before it are written.
      if (tally.lines() == 0) {
        sink.write(sink.compression().pack(new byte[0]), tally); // An empty file is not valid gzip.
      }
      return tally;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("the job was interrupted");
    } finally {
      threads.shutdownNow();
    }
  }

  private boolean read(Feed<T> feed, long first, WindowQueue<T> queue) throws InterruptedException {
    try {
      feed.skip(first);
      for (T input = feed.next(); input != null; input = feed.next()) {
        queue.put(input);
      }
      return true;
    } finally {
      queue.end();
    }
  }

  /** Starts each window and queues its future. Even after a failure, it ends with {@link #END}. */
  private boolean deal(
      WindowQueue<T> queue,
      long first,
      Compression compression,
      ExecutorService threads,
      BlockingQueue<Future<Done>> dealt)
      throws InterruptedException {
    Semaphore room = new Semaphore(WINDOWS_PER_DECODER * decoders.size());
    long next = first;
    try {
      for (int turn = 0; ; turn = (turn + 1) % decoders.size()) {
        room.acquire();
        List<T> window = queue.take();
        if (window.isEmpty()) {
          return true;
        }
        Decoder decoder = decoders.get(turn);
        long id = next;
        dealt.put(
            threads.submit(
                () -> {
                  try {
                    return packed(task.run(decoder, window, id), compression);
                  } finally {
                    room.release();
                  }
                }));
        next += window.size();
      }
    } finally {
      if (!threads.isShutdown()) { // Otherwise the writer is gone, and put could block.
        dealt.put(CompletableFuture.completedFuture(END));
      }
    }
  }

  private static Done packed(List<Result> results, Compression compression) throws IOException {
    String records = results.stream().map(Result::record).collect(joining());
    return new Done(results, compression.pack(records.getBytes(UTF_8)));
  }

  private static <V> V get(Future<V> future) throws IOException, InterruptedException {
    try {
      return future.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException cause) {
        throw cause;
      } else if (e.getCause() instanceof Error cause) {
        throw cause;
      }
      throw new IOException(e.getMessage(), e);
    }
  }

  /** A thread that is reading a pipe cannot be interrupted, and must not keep the JVM alive. */
  private static Thread daemon(Runnable work) {
    Thread thread = new Thread(work, "detbs-corpus");
    thread.setDaemon(true);
    return thread;
  }
}
