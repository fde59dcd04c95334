package org.detbs.torch;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.pytorch.jni.JniUtils;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The application around these tests has told libtorch to use three threads. */
class ThreadCountTest {
  private int usual;

  @BeforeEach
  void setTheApplicationsDefault() {
    Torch.version();
    usual = onNewThread(count -> {}, 0);
    onNewThread(JniUtils::setNumThreads, 3);
  }

  @AfterEach
  void restoreTheDefault() {
    onNewThread(JniUtils::setNumThreads, usual);
  }

  @Test
  void aCountAppliesToTheThreadThatSetsItAndToNoOther() {
    for (IntConsumer way :
        List.<IntConsumer>of(Torch::useThreads, ThreadCount::setAndRestoreDefault)) {
      assertThat(onNewThread(way, 1)).isEqualTo(1);
      assertThat(onNewThread(way, 5)).isEqualTo(5);
      assertThat(onNewThread(count -> {}, 0)).isEqualTo(3);
    }
  }

  @Test
  void aDecoderLeavesTheCallersThreadAndNewThreadsAsTheyWere() {
    IntConsumer decode =
        threads -> {
          LoadOptions options = LoadOptions.builder().device("cpu").threads(threads).build();
          try (Decoder decoder = Decoder.load(Fixtures.MARIAN, options)) {
            decoder.decode(List.of("Hallo"), DecodeOptions.builder().maxLength(3).build());
            assertThat(onNewThread(count -> {}, 0)).isEqualTo(3);
          }
        };

    assertThat(onNewThread(decode, 1)).isEqualTo(3);
    assertThat(onNewThread(count -> {}, 0)).isEqualTo(3);
  }

  /** Returns libtorch's count for a new thread, after an action on that thread. */
  private static int onNewThread(IntConsumer action, int argument) {
    return CompletableFuture.supplyAsync(
            () -> {
              action.accept(argument);
              return JniUtils.getNumThreads();
            },
            task -> new Thread(task).start())
        .join();
  }
}
