package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;

/** The tiny Marian model stands in for both directions: its two sides share one vocabulary. */
class ReverseModelTest {
  private static final LoadOptions BOTH =
      LoadOptions.builder().reverseModel(Fixtures.MARIAN).build();
  private static final Determinantal WIDE = Strategy.determinantal().withOversample(12);

  private static DecodeOptions options(Strategy strategy) {
    return DecodeOptions.builder().beamSize(3).strategy(strategy).build();
  }

  @Test
  void theReverseModelChangesTheChoiceButNotTheScores() {
    try (Decoder plain = Decoder.load(Fixtures.MARIAN);
        Decoder both = Decoder.load(Fixtures.MARIAN, BOTH)) {
      List<Translation> without = plain.decode(Fixtures.german(), options(WIDE));
      List<Translation> with = both.decode(Fixtures.german(), options(WIDE.withReverseWeight(5)));
      DecodeOptions all = options(WIDE).toBuilder().beamSize(12).build();
      List<Translation> pools = plain.decode(Fixtures.german(), all);

      assertThat(both.decode(Fixtures.german(), options(WIDE.withReverseWeight(0))))
          .isEqualTo(without);
      assertThat(with).isNotEqualTo(without).allMatch(result -> result.hypotheses().size() == 3);
      for (int i = 0; i < with.size(); i++) {
        assertThat(pools.get(i).hypotheses()).containsAll(with.get(i).hypotheses());
      }
    }
  }

  @Test
  void aReverseWeightIsRefusedWhereItWouldBeIgnored() {
    assertThatThrownBy(() -> options(Strategy.determinantal().withReverseWeight(1)))
        .hasMessageContaining("only with oversampling");
    try (Decoder plain = Decoder.load(Fixtures.MARIAN)) {
      assertThatThrownBy(() -> plain.decode(List.of("Hallo"), options(WIDE.withReverseWeight(1))))
          .isInstanceOf(DecoderException.class)
          .hasMessageContaining("needs a reverse model");
    }
  }
}
