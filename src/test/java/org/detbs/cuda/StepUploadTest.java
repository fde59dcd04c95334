package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Pointer;
import org.detbs.scope.Scope;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** How batches share a device's one stream. */
@OnEmulator
@Timeout(60)
class StepUploadTest {
  private static final long UNWRITTEN = -1; // what the emulator's fresh memory reads as

  private final Scope resources = new Scope();
  private Gpu gpu;

  @BeforeEach
  void open() {
    gpu = resources.own(new Gpu(0));
  }

  @AfterEach
  void close() {
    resources.close();
  }

  @Test
  void aBatchWaitsForItsOwnStepAndNotForOneThatWasQueuedLater() {
    long mine = deviceWord();
    long later = deviceWord();
    StepUpload first = resources.own(gpu.reader(1)).upload();
    StepUpload second = resources.own(gpu.reader(1)).upload();
    Transfer picks = new Transfer(resources);
    picks.reserve(8);

    first.send(new int[] {1}, mine);
    picks.download(8);
    second.send(new int[] {2}, later);
    first.finishStep(picks);

    assertThat(read(mine)).isEqualTo(1);
    assertThat(read(later)).isEqualTo(UNWRITTEN);
  }

  @Test
  void aSecondBatchQueuesItsStepOnlyWhenTheFirstHasQueuedAllOfItsOwn() {
    long word = deviceWord();
    Transfer picks = new Transfer(resources);
    picks.reserve(8);
    StepUpload first = resources.own(gpu.reader(1)).upload();
    first.send(new int[] {1}, word);
    long uploads = Emulator.counts().uploads();
    Thread other = new Thread(() -> sendAndAbandon(2, word));

    other.start();
    while (other.isAlive() && other.getState() != Thread.State.WAITING) {
      Thread.onSpinWait();
    }
    assertThat(Emulator.counts().uploads()).isEqualTo(uploads);
    picks.download(8);
    first.finishStep(picks);
    join(other);

    assertThat(read(word)).isEqualTo(2);
  }

  @Test
  void aBatchThatFailsInMidStepDoesNotKeepItsTurn() {
    long word = deviceWord();
    sendAndAbandon(1, word);
    Thread other = new Thread(() -> sendAndAbandon(2, word));

    other.start();
    join(other);

    assertThat(read(word)).isEqualTo(2);
  }

  @Test
  void twoUploadsWithNoWaitBetweenThemBothArrive() {
    long[] words = {deviceWord(), deviceWord()};
    try (LogitsReader reader = gpu.reader(1)) {
      reader.upload().send(new int[] {1}, words[0]);
      reader.upload().send(new int[] {2}, words[1]);
    }

    assertThat(new long[] {read(words[0]), read(words[1])}).containsExactly(1, 2);
  }

  private void sendAndAbandon(int value, long address) {
    try (LogitsReader reader = gpu.reader(1)) {
      reader.upload().send(new int[] {value}, address);
    }
  }

  private long deviceWord() {
    return new DeviceBuffer(resources).reserve(Long.BYTES);
  }

  private static long read(long address) {
    return new Pointer(address).getLong(0);
  }

  private static void join(Thread thread) {
    try {
      thread.join();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
