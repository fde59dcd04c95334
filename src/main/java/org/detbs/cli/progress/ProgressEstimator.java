package org.detbs.cli.progress;

import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.detbs.Decoder;

/**
 * Moves a {@link Progress} while lines are being decoded. They come back thousands at a time, which
 * takes a slow model many minutes, so until then their number is estimated from the rows that the
 * model has scored. A line's work is its characters times the beam size.
 */
public final class ProgressEstimator implements AutoCloseable {
  /** Assumed until the first lines are done: a token has about three characters. */
  private static final double FIRST_ROWS_PER_WORK = 1 / 3.0;

  /** An estimate never says that the lines under way are done. */
  private static final double MOST_SHARE = 0.95;

  private final Progress progress;
  private final LongSupplier rows;
  private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
  private long pendingLines;
  private long pendingWork;
  private long doneLines;
  private long doneWork;
  private long doneRows;
  private long shown;

  /** Takes over {@code progress}. The count of {@code rows} starts at 0. */
  ProgressEstimator(Progress progress, LongSupplier rows) {
    this.progress = progress;
    this.rows = rows;
  }

  /** Returns an estimator that polls some decoders once a second. They must be unused so far. */
  @SuppressWarnings("FutureReturnValueIgnored") // closing stops the timer
  public static ProgressEstimator watching(List<Decoder> decoders, Progress progress) {
    ProgressEstimator estimator =
        new ProgressEstimator(
            progress, () -> decoders.stream().mapToLong(d -> d.statistics().modelRows()).sum());
    estimator.timer.scheduleWithFixedDelay(estimator::update, 1, 1, TimeUnit.SECONDS);
    return estimator;
  }

  /** Runs the decoding of some lines. Several threads may call this at once. */
  public <R> R during(int lines, long work, Supplier<R> decoding) {
    synchronized (this) {
      pendingLines += lines;
      pendingWork += work;
    }
    R results = decoding.get();
    synchronized (this) {
      pendingLines -= lines;
      pendingWork -= work;
      doneLines += lines;
      doneWork += work;
      doneRows = rows.getAsLong();
      update();
    }
    return results;
  }

  synchronized void update() {
    if (timer.isShutdown()) {
      return;
    }
    double rowsPerWork =
        doneRows > 0 && doneWork > 0 ? (double) doneRows / doneWork : FIRST_ROWS_PER_WORK;
    double share = (rows.getAsLong() - doneRows) / Math.max(1, rowsPerWork * pendingWork);
    long estimate = doneLines + (long) (Math.min(share, MOST_SHARE) * pendingLines);
    progress.step(Math.max(0, estimate - shown));
    shown = Math.max(shown, estimate);
  }

  @Override
  public synchronized void close() {
    timer.shutdownNow();
    progress.close();
  }
}
