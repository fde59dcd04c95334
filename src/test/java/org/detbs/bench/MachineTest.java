package org.detbs.bench;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Memory;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class MachineTest {
  private static final int BLOCK = 64 << 10; // small enough for glibc to keep when it is freed
  private static final int BLOCKS = 3000;

  @Test
  @EnabledOnOs(OS.LINUX)
  void memoryThatEarlierWorkFreedDoesNotCountInTheNextPeak() {
    Machine.releaseIdleMemory(false);
    List<Memory> blocks = new ArrayList<>();
    for (int i = 0; i < BLOCKS; i++) {
      blocks.add(new Memory(BLOCK));
      blocks.get(i).clear();
    }
    // A few stay alive, so that the heap cannot simply shrink from its end.
    for (int i = 0; i < BLOCKS; i++) {
      if (i % 100 != 99) {
        blocks.get(i).close();
      }
    }
    long kept = peakFromNow();

    Machine.releaseIdleMemory(false);

    assertThat(kept - peakFromNow()).isGreaterThan((long) BLOCK * BLOCKS / 2);
    blocks.forEach(Memory::close);
  }

  private static long peakFromNow() {
    assertThat(Machine.resetPeakMemory()).isTrue();
    return Machine.peakMemoryBytes().orElseThrow();
  }
}
