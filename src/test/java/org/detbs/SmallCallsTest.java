package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Calls that wait behind a busy decoder. The model counts the steps that it is asked for. */
class SmallCallsTest {
  private final Semaphore entered = new Semaphore(0);
  private final Semaphore released = new Semaphore(0);
  private final List<Integer> firstSteps = Collections.synchronizedList(new ArrayList<>());
  private final List<Thread> callers = new ArrayList<>();

  /** Repeats a source of one letter. The source "d" holds its batch up until it is released. */
  private final CustomModel echo =
      new CustomModel() {
        private final TableModel table =
            new TableModel(
                5,
                (source, output) -> {
                  double[] p = {output.isEmpty() ? 0 : 1, 0, 0, 0, 0};
                  p[source.charAt(0) - 'a' + 1] = output.isEmpty() ? 1 : 0.5;
                  return p;
                });

        @Override
        public int vocabularySize() {
          return 5;
        }

        @Override
        public int endToken() {
          return 0;
        }

        @Override
        public int[] encode(String text) {
          return table.encode(text);
        }

        @Override
        public String decode(int[] tokens) {
          return table.decode(tokens);
        }

        @Override
        public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
          if (prefixes[0].length == 0) {
            firstSteps.add(sources.length);
            if (Arrays.stream(sources).anyMatch(source -> source[0] == 4)) {
              entered.release();
              released.acquireUninterruptibly();
            }
          }
          return table.nextTokenLogits(sources, prefixes);
        }
      };

  /** Starts a call with options of its own making, and returns once it waits for its result. */
  private Future<String> call(Decoder decoder, String source, int minLength) {
    DecodeOptions options = DecodeOptions.builder().beamSize(1).minLength(minLength).build();
    FutureTask<String> task =
        new FutureTask<>(
            () -> Fixtures.texts(decoder.decode(List.of(source), options).get(0)).get(0));
    Thread caller = new Thread(task);
    callers.add(caller);
    caller.start();
    while (Arrays.stream(caller.getStackTrace())
        .noneMatch(frame -> frame.getMethodName().equals("awaitDone"))) {
      Thread.onSpinWait();
    }
    return task;
  }

  @Test
  @Timeout(60)
  void thoseWithEqualOptionsShareABatchAndEachGetsItsOwnResult() throws Exception {
    try (Decoder decoder = Decoder.of(echo)) {
      List<Future<String>> calls = new ArrayList<>(List.of(call(decoder, "d", 1)));
      entered.acquire();
      calls.addAll(List.of(call(decoder, "a", 1), call(decoder, "b", 2), call(decoder, "c", 1)));
      released.release();

      List<String> texts = new ArrayList<>();
      for (Future<String> call : calls) {
        texts.add(call.get());
      }
      assertThat(texts).containsExactly("d", "a", "bb", "c");
      assertThat(firstSteps).containsExactly(1, 2, 1);
    }
  }

  @Test
  @Timeout(60)
  void aCallSurvivesTheCancellingOfTheOneWhoseBatchItShares() throws Exception {
    try (Decoder decoder = Decoder.of(echo)) {
      Future<String> first = call(decoder, "d", 1);
      entered.acquire();
      Future<String> leader = call(decoder, "d", 1);
      Future<String> follower = call(decoder, "a", 1);
      released.release();
      entered.acquire();
      callers.get(1).interrupt();
      assertThatThrownBy(leader::get).hasCauseInstanceOf(CancellationException.class);
      released.release(2); // Its work may be done again beside the follower's.

      assertThat(first.get()).isEqualTo("d");
      assertThat(follower.get()).isEqualTo("a");
      assertThat(firstSteps).startsWith(1, 2).hasSize(3);
    }
  }
}
