package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.Checkpoint;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Marian models, held against what transformers makes of them. */
class AgainstTransformersTest {
  private static final DecodeOptions GREEDY =
      DecodeOptions.builder().beamSize(1).maxLength(40).allowUnknown(true).tokens(true).build();

  static List<Path> models() {
    return List.of(Fixtures.MARIAN);
  }

  @ParameterizedTest
  @MethodSource("models")
  void textBecomesTheSameTokenIds(Path model) throws IOException {
    Checkpoint checkpoint = Checkpoint.read(model);
    try (Tokenizer tokenizer = checkpoint.tokenizer()) {
      for (Recorded want : Fixtures.recorded(model)) {
        assertThat(tokenizer.encodeSource(want.source(), Languages.UNNAMED).within(1000))
            .as(want.source())
            .isEqualTo(want.sourceIds());
        assertThat(tokenizer.encodeTarget(want.target()))
            .as(want.target())
            .isEqualTo(Arrays.copyOf(want.targetIds(), want.targetIds().length - 1));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("models")
  void greedySearchGivesTheSameOutputAloneAndInABatch(Path model) {
    List<Recorded> recorded = Fixtures.recorded(model);
    List<String> sources = recorded.stream().map(Recorded::source).toList();
    try (Decoder decoder = Decoder.load(model)) {
      for (DecodeOptions options : List.of(GREEDY, GREEDY.toBuilder().batchTokens(1).build())) {
        for (Translation translation : decoder.decode(sources, options)) {
          Recorded want = recorded.get((int) translation.id());
          Hypothesis got = translation.hypotheses().get(0);
          assertThat(got.tokens()).isEqualTo(want.greedyTokens());
          assertThat(got.text()).isEqualTo(want.greedyText());
          assertThat(got.tokenLogProbs().stream().mapToDouble(x -> x).toArray())
              .containsExactly(want.greedyLogProbs(), within(1e-3));
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("models")
  void givenTranslationsGetTheSameLogProbability(Path model) {
    List<Recorded> recorded = Fixtures.recorded(model);
    try (Decoder decoder = Decoder.load(model)) {
      List<Score> scores =
          decoder.score(
              recorded.stream().map(Recorded::source).toList(),
              recorded.stream().map(Recorded::target).toList());

      assertThat(scores).hasSameSizeAs(recorded);
      for (Score score : scores) {
        double[] want = recorded.get((int) score.id()).targetLogProbs();
        assertThat(score.logProb()).isCloseTo(Arrays.stream(want).sum(), within(1e-3));
        assertThat(score.length()).isEqualTo(want.length);
      }
    }
  }
}
