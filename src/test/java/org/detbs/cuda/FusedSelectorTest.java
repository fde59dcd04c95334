package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FusedSelectorTest extends CudaSelectorContract {
  @Override
  protected Selector selector(SearchSettings search, DeterminantalSettings settings) {
    return gpu.fused(search, settings);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 30})
  void takesFourLaunchesOneWaitAnd32BytesAHypothesisInEveryStepAfterTheFirst(int sentences) {
    List<Emulator.Counts> steps = countSteadySteps(sentences, 10);

    for (Emulator.Counts step : steps) {
      assertThat(step.launches()).isEqualTo(4);
      assertThat(step.libraryCalls()).isZero();
      assertThat(step.synchronisations()).isEqualTo(1);
      assertThat(step.allocations()).isZero();
      assertThat(step.bytesToHost()).isEqualTo(32L * 10 * sentences);
    }
  }

  @Test
  @Tag("faults")
  void needsEachOfItsBarriers() throws IOException {
    assertEveryBarrierIsNeeded("scan.cu", "shortlist.cuh", "reduce.cuh", "fused.cu", "feed.cu");
  }
}
