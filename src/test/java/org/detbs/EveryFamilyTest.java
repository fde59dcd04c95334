package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.detbs.Fixtures.Recorded;
import org.detbs.torch.ComputeSettings;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each family of Transformers runs at each precision of this processor, with each strategy. */
class EveryFamilyTest {
  private static final int K = 3;
  private static final Strategy STOCHASTIC = Strategy.stochastic(1);
  private static final List<Strategy> STRATEGIES =
      List.of(
          Strategy.determinantal(),
          Strategy.determinantal().withSampling(1),
          Strategy.beam(),
          Strategy.diverse(),
          STOCHASTIC);

  static Stream<Arguments> familiesAndPrecisions() {
    return Stream.of(
            "marian-separate",
            "fsmt-wmt19",
            "m2m100",
            "fairseq-cfg",
            "ct2-nllb",
            "marian-student",
            "marian-bin",
            "bart",
            "mbart",
            "t5",
            "madlad",
            "lora")
        .flatMap(
            family ->
                Stream.of(
                    Arguments.of(family, Precision.FP32, 1e-4),
                    Arguments.of(family, Precision.INT8, 0.05),
                    Arguments.of(family, Precision.BF16, 0.05)));
  }

  /** A token's log-probability depends on what precedes it, and not on how that was found. */
  @ParameterizedTest(name = "{0} in {1}")
  @MethodSource("familiesAndPrecisions")
  void outputsHaveThePeersLogProbabilitiesAsFarAsTheyFollowItsOutput(
      String family, Precision precision, double meanError) {
    assumeTrue(precision != Precision.INT8 || ComputeSettings.cpuInt8().isPresent());
    assumeTrue(precision != Precision.BF16 || ComputeSettings.cpuBf16().isPresent());
    Path model = Fixtures.FOLDER.resolve(family);
    List<Recorded> recorded = Fixtures.recorded(model);
    List<String> sources = recorded.stream().map(Recorded::source).toList();
    DecodeOptions.Builder options = DecodeOptions.builder().beamSize(K).maxLength(4).tokens(true);
    Optional.ofNullable(recorded.get(0).sourceLanguage()).ifPresent(options::sourceLanguage);
    Optional.ofNullable(recorded.get(0).targetLanguage()).ifPresent(options::targetLanguage);
    LoadOptions cpu = LoadOptions.builder().device("cpu").precision(precision).threads(1).build();

    try (Decoder decoder = Decoder.load(model, cpu)) {
      for (Strategy strategy : STRATEGIES) {
        List<Double> errors = new ArrayList<>();
        for (Translation got : decoder.decode(sources, options.strategy(strategy).build())) {
          // Two samples can spell one text in different tokens, and a set has each text once.
          int least = strategy.equals(STOCHASTIC) ? K - 1 : K;
          assertThat(got.hypotheses()).as("%s", strategy).hasSizeBetween(least, K);
          for (Hypothesis output : got.hypotheses()) {
            assertThat(output.logProb()).isCloseTo(sum(output.tokenLogProbs()), within(1e-4));
            errors.addAll(errors(output, recorded.get((int) got.id())));
          }
        }
        assertThat(errors).as("%s", strategy).hasSizeGreaterThan(sources.size());
        assertThat(sum(errors) / errors.size()).as("%s", strategy).isLessThan(meanError);
      }
    }
  }

  /** Returns how far from the peer's each log-probability is, until the two outputs part. */
  private static List<Double> errors(Hypothesis output, Recorded peer) {
    List<Double> errors = new ArrayList<>();
    for (int i = 0;
        i < output.length() && output.tokens().get(i).equals(peer.greedyTokens().get(i));
        i++) {
      errors.add(Math.abs(output.tokenLogProbs().get(i) - peer.greedyLogProbs()[i]));
    }
    return errors;
  }

  private static double sum(List<Double> values) {
    return values.stream().mapToDouble(value -> value).sum();
  }
}
