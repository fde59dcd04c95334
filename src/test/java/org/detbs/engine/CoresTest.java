package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class CoresTest {
  private final List<Integer> told = new CopyOnWriteArrayList<>();
  private final Cores cores = new Cores(4, told::add);

  @Test
  void theLastBatchTakesTheIdleCores() throws InterruptedException {
    cores.expect(2);
    cores.run(
        () -> {
          cores.rebalance();
          assertThat(told).as("while another batch waits").containsExactly(1);
          cores.finished();
          cores.rebalance();
          cores.rebalance();
        },
        1);

    assertThat(told).containsExactly(1, 4);
  }

  @Test
  void aBatchThatArrivesGetsTheBorrowedCoresAtTheNextStep() throws Exception {
    CountDownLatch started = new CountDownLatch(1);
    FutureTask<Boolean> later =
        new FutureTask<>(
            () -> {
              cores.run(started::countDown, 3);
              return true;
            });
    cores.expect(1);
    cores.run(
        () -> {
          cores.rebalance();
          cores.expect(1);
          new Thread(later).start();
          assertThat(started.getCount()).isOne();
          cores.rebalance();
          assertThat(later).succeedsWithin(Duration.ofSeconds(20));
        },
        1);

    assertThat(told).containsExactlyInAnyOrder(1, 4, 1, 3);
  }

  @Test
  void aBatchThatFailsReturnsAllItsCores() throws InterruptedException {
    cores.expect(1);
    assertThatThrownBy(
            () ->
                cores.run(
                    () -> {
                      cores.rebalance();
                      throw new IllegalStateException("failed");
                    },
                    1))
        .hasMessage("failed");

    cores.run(cores::rebalance, 4);

    assertThat(told).containsExactly(1, 4, 4);
  }
}
