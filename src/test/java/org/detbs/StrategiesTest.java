package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The strategies as a caller meets them. */
class StrategiesTest {
  // Outputs of two letters. The first is mostly a; the second is a, b or c by 5 to 3 to 2.
  private static final TableModel MODEL =
      new TableModel(
          4,
          (source, prefix) ->
              switch (prefix.length()) {
                case 0 -> new double[] {0, 0.8, 0.15, 0.05};
                case 1 -> new double[] {0, 0.5, 0.3, 0.2};
                default -> new double[] {1, 0, 0, 0};
              });

  private static Translation decode(int k, Strategy strategy) {
    try (Decoder decoder = Decoder.of(MODEL)) {
      return decoder
          .decode(List.of("a"), DecodeOptions.builder().beamSize(k).strategy(strategy).build())
          .get(0);
    }
  }

  @Test
  void aCallersKernelDecidesWhatCountsAsDifferent() {
    Kernel sameFirstLetter = (a, b) -> a.get(0).equals(b.get(0)) ? 1 : 0;

    assertThat(Fixtures.texts(decode(3, Strategy.beam()))).containsExactly("aa", "ab", "ac");
    assertThat(
            Fixtures.texts(
                decode(
                    3,
                    Strategy.determinantal()
                        .withKernel(sameFirstLetter)
                        .withWeight(5)
                        .withFloor(2))))
        .containsExactly("aa", "ba", "ca");
  }

  @Test
  void aKernelThatIsPlainlyNotPositiveSemiDefiniteIsAnError() {
    List<Kernel> kernels =
        List.of(
            (a, b) -> a.equals(b) ? 0 : 1, // a distance
            (a, b) -> a.equals(b) ? 1 : 2,
            (a, b) -> a.equals(b) ? 1 : -0.9, // sound for any two strings, but not for three
            (a, b) -> a.equals(b) ? 1 : a.get(0).compareTo(b.get(0)) < 0 ? 0.5 : 0,
            (a, b) -> -1,
            (a, b) -> Double.NaN);

    assertThat(kernels)
        .map(kernel -> decode(3, Strategy.determinantal().withKernel(kernel)).error())
        .allSatisfy(
            error -> assertThat(error).startsWith("the kernel is not positive semi-definite"));
  }

  @Test
  void oversamplingGivesKDistinctTextsThatDifferMoreAsTheWeightGrows() {
    Determinantal wide =
        Strategy.determinantal().withObjective(Determinantal.Objective.PRODUCT).withOversample(9);

    assertThat(Fixtures.texts(decode(2, wide.withWeight(0)))).containsExactly("aa", "ab");
    List<String> far = Fixtures.texts(decode(2, wide.withWeight(1000)));
    assertThat(far).hasSize(2).startsWith("aa");
    assertThat(far.get(1)).doesNotContain("a");
  }

  @Test
  void aSamplersOutputDependsOnTheSeedAndTheIdAlone() {
    List<String> sentences = Fixtures.shuffledSentences(12);
    try (Decoder decoder = Decoder.load(Fixtures.MARIAN)) {
      for (Strategy sampler :
          List.of(Strategy.stochastic(4), Strategy.determinantal().withSampling(4))) {
        DecodeOptions options = DecodeOptions.builder().strategy(sampler).maxLength(12).build();
        List<String> shard = sentences.subList(7, 12);

        List<List<String>> whole =
            decoder.decode(sentences, options).stream().map(Fixtures::texts).toList();

        assertThat(decoder.decode(shard, LongStream.range(7, 12).toArray(), options))
            .map(Fixtures::texts)
            .isEqualTo(whole.subList(7, 12));
        assertThat(decoder.decode(shard, options))
            .map(Fixtures::texts)
            .isNotEqualTo(whole.subList(7, 12));
      }
    }
  }

  @Test
  void settingsThatContradictEachOtherAreRefusedWhenTheOptionsAreBuilt() {
    Determinantal usual = Strategy.determinantal();
    for (Strategy strategy :
        List.of(
            Strategy.diverse().withGroups(6),
            usual.withOversample(4),
            usual.withOversample(9).withSampling(1),
            usual.withSampling(1).withCandidates(Determinantal.Candidates.ALL),
            usual.withSampling(1).withObjective(Determinantal.Objective.PRODUCT).withWeight(2),
            usual.withKernel((a, b) -> 1).withNgram(3))) {
      assertThatIllegalArgumentException()
          .as(strategy.toString())
          .isThrownBy(() -> DecodeOptions.builder().strategy(strategy).build());
    }
  }
}
