package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.engine.EngineException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class SharedDeviceTest {
  private final List<String> events = Collections.synchronizedList(new ArrayList<>());
  private final SharedDevice device = new SharedDevice(() -> events.add("cache emptied"));

  @Test
  void aBatchThatRunsOutOfMemoryBesideAnotherRunsAgainWhenThatOneHasEnded() {
    CompletableFuture<String> result = new CompletableFuture<>();
    Thread second = new Thread(() -> result.complete(device.run(this::failTheFirstTime)));

    device.run(
        () -> {
          second.start();
          while (second.isAlive() && second.getState() != Thread.State.WAITING) {
            Thread.onSpinWait();
          }
          return events.add("the other ended");
        });

    assertThat(result.join()).isEqualTo("done");
    assertThat(events).containsExactly("tried", "the other ended", "cache emptied", "tried");
  }

  @Test
  void runningOutOfMemoryAloneIsLeftToTheCallerAndOtherFailuresAreNotRetried() {
    assertThatThrownBy(() -> device.run(() -> fail("CUDA out of memory.")))
        .hasMessageContaining("out of memory");
    assertThat(events).containsExactly("tried", "cache emptied", "tried");

    events.clear();
    assertThatThrownBy(() -> device.run(() -> fail("CUDA error: illegal address")))
        .hasMessageContaining("illegal address");
    assertThat(events).containsExactly("tried");
  }

  private String failTheFirstTime() {
    if (events.isEmpty()) {
      return fail("CUDA out of memory.");
    }
    events.add("tried");
    return "done";
  }

  private String fail(String message) {
    events.add("tried");
    throw new EngineException(message);
  }
}
