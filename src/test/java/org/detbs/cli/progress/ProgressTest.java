package org.detbs.cli.progress;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Test;

class ProgressTest {
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final AtomicLong nanos = new AtomicLong();

  @Test
  void aLogGetsAnOccasionalLineWithThisRunsRateAndTheTimeLeft() {
    Progress progress = new Progress.Log(console(false), 1000, 38_500, nanos::get);
    for (int i = 0; i < 5; i++) {
      nanos.addAndGet(Duration.ofSeconds(10).toNanos());
      progress.step(100);
    }

    assertThat(err.toString(UTF_8))
        .isEqualTo("detbs: 1,300 of 38,500 lines, 10.0 a second, 1:02:00 left\n");
  }

  @Test
  void aPipeHasNoTimeLeft() {
    Progress progress = new Progress.Log(console(false), 0, Progress.UNKNOWN, nanos::get);
    nanos.set(Duration.ofSeconds(40).toNanos());
    progress.step(100);

    assertThat(err.toString(UTF_8)).isEqualTo("detbs: 100 lines, 2.5 a second\n");
  }

  @Test
  void aTerminalGetsABarThatIsWipedAtTheEnd() {
    try (Progress progress = Progress.of(console(true), 0, 200)) {
      progress.step(50);
    }

    assertThat(err.toString(UTF_8))
        .contains("25%", "50/200", "/s")
        .doesNotContain("\n")
        .endsWith(Console.CLEAR_LINE);
  }

  @Test
  void linesUnderWayAreEstimatedFromTheModelsRowsAndNeverOvertakeTheWork() {
    AtomicLong rows = new AtomicLong();
    AtomicLong shown = new AtomicLong();
    try (ProgressEstimator estimator = new ProgressEstimator(shown::addAndGet, rows::get)) {
      LongUnaryOperator after =
          more -> {
            rows.addAndGet(more);
            estimator.update();
            return shown.get();
          };

      assertThat(estimator.during(100, 3000, () -> after.applyAsLong(400))).isBetween(1L, 99L);
      assertThat(shown).hasValue(100);
      // Now 3,000 of work is known to take 400 rows.
      assertThat(
              estimator.during(
                  100, 6000, () -> List.of(after.applyAsLong(200), after.applyAsLong(9000))))
          .containsExactly(125L, 195L);
      assertThat(shown).hasValue(200);
    }
  }

  private Console console(boolean terminal) {
    return new Console(
        InputStream.nullInputStream(),
        OutputStream.nullOutputStream(),
        new PrintStream(err, true, UTF_8),
        false,
        terminal);
  }
}
