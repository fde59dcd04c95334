package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class LoadingThreadTest {
  @Test
  void loadsOnAnotherThreadAndThrowsWhatThatThrows() {
    Refusal refusal = new Refusal("no model");

    assertThat(LoadingThread.run(Thread::currentThread)).isNotSameAs(Thread.currentThread());
    assertThatThrownBy(
            () ->
                LoadingThread.run(
                    () -> {
                      throw refusal;
                    }))
        .isSameAs(refusal);
  }

  @Test
  @Timeout(60)
  void anInterruptReachesTheLoadAndStaysWithTheCaller() {
    Thread.currentThread().interrupt();

    String result =
        LoadingThread.run(
            () -> {
              while (!Thread.currentThread().isInterrupted()) {
                LockSupport.park();
              }
              return "stopped";
            });

    assertThat(Thread.interrupted()).isTrue();
    assertThat(result).isEqualTo("stopped");
  }
}
