package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** One decoder, with a real model, under many threads, interrupts and closing. */
@Timeout(300)
class SharedDecoderTest {
  private static final DecodeOptions OPTIONS = DecodeOptions.builder().maxLength(12).build();
  private static final List<String> SENTENCES = Fixtures.shuffledSentences(96);

  @AutoClose("shutdownNow")
  private final ExecutorService threads = Executors.newFixedThreadPool(8);

  @Test
  void eightThreadsGetTheResultsOfOne() throws Exception {
    try (Decoder decoder = Decoder.load(Fixtures.MARIAN)) {
      List<Callable<List<Translation>>> calls = new ArrayList<>();
      List<List<Translation>> alone = new ArrayList<>();
      for (int i = 0; i < 24; i++) {
        List<String> some = SENTENCES.subList(3 * i, 4 * i + 1);
        DecodeOptions options = OPTIONS.toBuilder().beamSize(1 + i % 5).build();
        calls.add(() -> decoder.decode(some, options));
        alone.add(calls.get(i).call());
      }

      List<Future<List<Translation>>> together = threads.invokeAll(calls);

      for (int i = 0; i < calls.size(); i++) {
        assertThat(together.get(i).get()).isEqualTo(alone.get(i));
      }
    }
  }

  @Test
  void anInterruptedCallEndsAndTheDecoderGoesOn() throws Exception {
    Random random = new Random(6);
    try (Decoder decoder = Decoder.load(Fixtures.MARIAN)) {
      List<Translation> expected = decoder.decode(SENTENCES, OPTIONS);
      for (int round = 0; round < 8; round++) {
        CompletableFuture<Boolean> flagKept = new CompletableFuture<>();
        Thread caller =
            new Thread(
                () -> {
                  try {
                    decodeForEver(decoder, expected);
                  } catch (CancellationException e) {
                    flagKept.complete(Thread.currentThread().isInterrupted());
                  }
                });
        caller.start();
        awaitWork(decoder, random);

        caller.interrupt();
        caller.join();

        assertThat(flagKept).isCompletedWithValue(true);
      }
      assertThat(decoder.decode(SENTENCES, OPTIONS)).isEqualTo(expected);
    }
  }

  @Test
  void closingMidCallGivesEachCallerItsWholeResultOrARefusal() throws Exception {
    Random random = new Random(7);
    for (int round = 0; round < 8; round++) {
      List<Future<Boolean>> calls;
      try (Decoder decoder = Decoder.load(Fixtures.MARIAN)) {
        List<Translation> expected = decoder.decode(SENTENCES, OPTIONS);
        calls =
            IntStream.range(0, 8)
                .mapToObj(i -> threads.submit(() -> decodeForEver(decoder, expected)))
                .toList();
        awaitWork(decoder, random);
      }

      for (Future<Boolean> call : calls) {
        assertThatThrownBy(call::get)
            .cause()
            .isExactlyInstanceOf(IllegalStateException.class)
            .hasMessage("the decoder is closed");
      }
    }
  }

  private static boolean decodeForEver(Decoder decoder, List<Translation> expected) {
    while (true) {
      assertThat(decoder.decode(SENTENCES, OPTIONS)).isEqualTo(expected);
    }
  }

  /** Returns at a random step of a search. */
  private static void awaitWork(Decoder decoder, Random random) throws InterruptedException {
    long rows = decoder.statistics().modelRows() + 1 + random.nextInt(5000);
    while (decoder.statistics().modelRows() < rows) {
      Thread.sleep(1);
    }
  }
}
