package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Random;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.Beams;
import org.detbs.select.DeterminantalSettings;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class DenseSelectorTest extends CudaSelectorContract {
  @Override
  protected Selector selector(SearchSettings search, DeterminantalSettings settings) {
    return gpu.dense(search, settings);
  }

  @Test
  void factorsWithCusolverAndExtendsWithCublasAndWaitsOnlyForTheLastPick() {
    int k = 10;
    for (Emulator.Counts step : countSteadySteps(3, k)) {
      int factorisations = k;
      int products = k - 2; // The first pick has no earlier column, and the last needs none.
      assertThat(step.libraryCalls()).isEqualTo(factorisations + products);
      assertThat(step.synchronisations()).isEqualTo(1);
      assertThat(step.allocations()).isZero();
      assertThat(step.bytesToHost()).isEqualTo(32L * k * 3);
    }
  }

  @Test
  void takesABlockThatCusolverFindsIndefiniteForAZeroResidual() {
    Beam beam = Beams.of(-1, 0.1, new int[] {1, 2}, new int[] {1, 3});
    HostLogits logits = HostLogits.of(Beams.logits(new Random(5), 2, 20, 1), 20, 1);
    Emulator.failFactorsOfOrder(2);

    try (Selector selector = selector(SearchSettings.unmasked(5, Beams.END), DEFAULTS)) {
      List<Pick> picks = selector.select(List.of(beam), logits).get(0).picks();

      assertThat(picks).extracting(Pick::parent, Pick::token).hasSize(5).doesNotHaveDuplicates();
      assertThat(picks.get(0).value()).isFinite();
      assertThat(picks.subList(1, 5)).allMatch(pick -> pick.value() == Double.NEGATIVE_INFINITY);
    }
  }

  @Test
  @Tag("faults")
  void needsEachOfItsBarriers() throws IOException {
    assertEveryBarrierIsNeeded("dense.cu");
  }
}
