package org.detbs.cli.progress;

import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.time.Duration;
import java.util.Locale;
import java.util.function.LongSupplier;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarStyle;

/**
 * How many lines are done, on standard error: a bar on a terminal, a line now and then in a log.
 */
public interface Progress extends AutoCloseable {
  /** For a total that is not known. */
  long UNKNOWN = -1;

  /** Shows nothing. */
  Progress NONE = count -> {};

  /** Starts with some of the work done, which does not count toward the rate. */
  static Progress of(Console console, long done, long total) {
    return console.errIsTerminal()
        ? new Bar(console, done, total)
        : new Log(console, done, total, System::nanoTime);
  }

  void step(long count);

  @Override
  default void close() {}

  /** Drawn once a second, and wiped at the end. */
  final class Bar implements Progress {
    private static final int COLUMNS = 79;

    // With wrapping off, a narrow terminal cuts the bar short and does not scroll.
    private static final String FRAME = Console.CLEAR_LINE + "\u001b[?7l%s\u001b[?7h";

    private final Console console;
    private final ProgressBar bar;
    private boolean closed;

    private Bar(Console console, long done, long total) {
      this.console = console;
      bar =
          ProgressBar.builder()
              .setTaskName("lines")
              .setInitialMax(total)
              .startsFrom(done, Duration.ZERO)
              .setStyle(ProgressBarStyle.ASCII)
              .showSpeed(new DecimalFormat("0.#", DecimalFormatSymbols.getInstance(Locale.ROOT)))
              .continuousUpdate()
              .setConsumer(new DelegatingProgressBarConsumer(this::draw, COLUMNS))
              .build();
    }

    @Override
    public void step(long count) {
      bar.stepBy(count);
    }

    @Override
    public void close() {
      bar.close();
      synchronized (this) {
        closed = true;
        console.err().print(Console.CLEAR_LINE);
        console.err().flush();
      }
    }

    private synchronized void draw(String text) {
      if (!closed) {
        console.err().print(FRAME.formatted(text));
        console.err().flush();
      }
    }
  }

  /** A line at the first step after each half minute. */
  final class Log implements Progress {
    private static final long PAUSE_NANOS = Duration.ofSeconds(30).toNanos();

    private final Console console;

    private final long before;
    private final long total;
    private final LongSupplier clock;
    private final long started;
    private long spoke;
    private long done;

    Log(Console console, long done, long total, LongSupplier clock) {
      this.console = console;

      this.before = done;
      this.done = done;
      this.total = total;
      this.clock = clock;
      started = clock.getAsLong();
      spoke = started;
    }

    @Override
    public synchronized void step(long count) {
      done += count;
      long now = clock.getAsLong();
      if (now - spoke < PAUSE_NANOS || done == before) {
        return;
      }
      spoke = now;
      double rate = (done - before) * 1e9 / (now - started);
      Duration left = Duration.ofSeconds(Math.round((total - done) / rate));
      String speed = String.format(Locale.ROOT, "%.1f a second", rate);
      String time =
          String.format(
              Locale.ROOT,
              "%d:%02d:%02d",
              left.toHours(),
              left.toMinutesPart(),
              left.toSecondsPart());
      console.say(
          total == UNKNOWN
              ? String.format(Locale.ROOT, "%,d lines, %s", done, speed)
              : String.format(
                  Locale.ROOT, "%,d of %,d lines, %s, %s left", done, total, speed, time));
    }
  }
}
