package org.detbs.corpus;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import org.detbs.Decoder;
import org.detbs.TableModel;
import org.detbs.corpus.input.Compression;
import org.detbs.corpus.input.Feed;
import org.detbs.corpus.input.InputException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The inputs are numbers, and a number's record is itself. */
@Timeout(120)
class CorpusPipelineTest {
  private static final int WINDOW = 10;
  private static final WindowProcessor<Long> ECHO =
      (decoder, window, first) -> {
        List<Result> results = new ArrayList<>();
        window.forEach(
            n ->
                results.add(
                    new Result(first + results.size(), n + "\n", false, false, false, null, null)));
        return results;
      };

  @AutoClose private final Decoder one = Decoder.of(new TableModel(2, (s, p) -> new double[2]));
  @AutoClose private final Decoder two = Decoder.of(new TableModel(2, (s, p) -> new double[2]));
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final AtomicLong read = new AtomicLong();

  @Test
  void replicasTakeTurnsAndALateWindowKeepsItsPlace() throws IOException {
    CompletableFuture<Boolean> fourthDone = new CompletableFuture<>();
    Map<Long, Decoder> used = new ConcurrentHashMap<>();
    WindowProcessor<Long> task =
        (decoder, window, first) -> {
          used.put(first, decoder);
          assertThat(first == 0 ? fourthDone.join() : first != 30 || fourthDone.complete(true))
              .isTrue();
          return ECHO.run(decoder, window, first);
        };

    run(task, n -> n < 95 ? n : null, false, results -> {});

    assertThat(out.toString(UTF_8)).isEqualTo(numbers(95));
    assertThat(used)
        .hasSize(10)
        .allSatisfy((first, decoder) -> assertThat(decoder).isSameAs(first % 20 == 0 ? one : two));
  }

  @Test
  void theNextWindowStartsBeforeTheFirstIsWritten() throws IOException {
    CompletableFuture<Boolean> fifthStarted = new CompletableFuture<>();
    WindowProcessor<Long> task =
        (decoder, window, first) -> {
          assertThat(first == 0 ? fifthStarted.join() : first != 40 || fifthStarted.complete(true))
              .isTrue();
          return ECHO.run(decoder, window, first);
        };

    run(task, n -> n < 60 ? n : null, false, results -> {});

    assertThat(out.toString(UTF_8)).isEqualTo(numbers(60));
  }

  @Test
  void readingStaysAFewWindowsAheadOfWriting() throws IOException {
    List<Long> ahead = new ArrayList<>();

    run(
        ECHO,
        n -> n < 5000 ? n : null,
        false,
        done -> ahead.add(read.get() - done.get(0).number()));

    assertThat(ahead).hasSize(500).allMatch(lines -> lines <= 6 * WINDOW + 1);
  }

  @Test
  void aWriterThatWaitsForEachAnswerGetsIt() throws IOException {
    List<CompletableFuture<Long>> asked =
        List.of(
            CompletableFuture.completedFuture(0L),
            new CompletableFuture<>(),
            new CompletableFuture<>());

    run(
        ECHO,
        n -> asked.get((int) n).join(),
        true,
        done ->
            asked
                .get((int) done.get(0).number() + 1)
                .complete(done.get(0).number() == 0 ? 1L : null));

    assertThat(out.toString(UTF_8)).isEqualTo(numbers(2));
  }

  @Test
  void theLinesBeforeADamagedOneAreWritten() {
    LongFunction<Long> damaged =
        n -> {
          if (n == 25) {
            throw new InputException("cut off");
          }
          return n;
        };

    assertThatThrownBy(() -> run(ECHO, damaged, false, results -> {})).hasMessage("cut off");
    assertThat(out.toString(UTF_8)).isEqualTo(numbers(25));
  }

  @Test
  void nothingIsWrittenPastAWindowThatFailed() {
    WindowProcessor<Long> task =
        (decoder, window, first) -> {
          if (first == 20) {
            throw new IllegalStateException("device lost");
          }
          return ECHO.run(decoder, window, first);
        };

    assertThatThrownBy(() -> run(task, n -> n, false, results -> {})).hasMessage("device lost");
    assertThat(out.toString(UTF_8)).isEqualTo(numbers(20));
  }

  private void run(
      WindowProcessor<Long> task,
      LongFunction<Long> inputs,
      boolean live,
      Consumer<List<Result>> written)
      throws IOException {
    Feed<Long> feed =
        new Feed<>() {
          @Override
          public Long next() {
            return inputs.apply(read.getAndIncrement());
          }

          @Override
          public int size(Long input) {
            return 1;
          }

          @Override
          public void skip(long count) {
            read.addAndGet(count);
          }
        };
    new CorpusPipeline<>(List.of(one, two), task)
        .run(feed, live, new StreamSink(out, Compression.NONE, WINDOW), written);
  }

  private static String numbers(int count) {
    return LongStream.range(0, count).mapToObj(n -> n + "\n").collect(joining());
  }
}
