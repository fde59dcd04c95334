package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Compares each family with the tool that wrote it: transformers, fairseq, Marian or CTranslate2.
 */
class AgainstPeersTest {
  static List<Path> models() {
    return Stream.concat(Fixtures.all().stream(), Stream.of(Fixtures.DEMO)).toList();
  }

  @ParameterizedTest
  @MethodSource("models")
  void textBecomesTheSameTokenIds(Path model) throws IOException {
    Checkpoint checkpoint = Checkpoints.read(model, ReadOptions.of(Fixtures.takesTokens(model)));
    try (Tokenizer tokenizer = checkpoint.tokenizer()) {
      for (Recorded want : Fixtures.recorded(model)) {
        Languages languages = new Languages(want.sourceLanguage(), want.targetLanguage());
        assertThat(tokenizer.encodeSource(want.source(), languages).within(1000))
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
  void greedyOutputsAndScoresAreTheSameAloneAndInABatch(Path model) {
    List<Recorded> recorded = Fixtures.recorded(model);
    LoadOptions options =
        LoadOptions.builder().threads(1).pretokenized(Fixtures.takesTokens(model)).build();
    try (Decoder decoder = Decoder.load(model, options)) {
      DecodeOptions.Builder greedy =
          DecodeOptions.builder().beamSize(1).maxLength(40).allowUnknown(true).tokens(true);
      Optional.ofNullable(recorded.get(0).sourceLanguage()).ifPresent(greedy::sourceLanguage);
      Optional.ofNullable(recorded.get(0).targetLanguage()).ifPresent(greedy::targetLanguage);

      assertSameOutputs(decoder, recorded, greedy.build());
      assertSameOutputs(decoder, recorded.subList(0, 2), greedy.batchTokens(1).build());
      assertSameScores(decoder, recorded);
    }
  }

  private static void assertSameOutputs(
      Decoder decoder, List<Recorded> recorded, DecodeOptions options) {
    List<String> sources = recorded.stream().map(Recorded::source).toList();
    for (Translation translation : decoder.decode(sources, options)) {
      Recorded want = recorded.get((int) translation.id());
      assertThat(translation.error()).isNull();
      Hypothesis got = translation.hypotheses().get(0);
      assertThat(got.tokens()).isEqualTo(want.greedyTokens());
      assertThat(got.text()).isEqualTo(want.greedyText());
      assertThat(got.tokenLogProbs().stream().mapToDouble(x -> x).toArray())
          .containsExactly(want.greedyLogProbs(), within(1e-3));
    }
  }

  private static void assertSameScores(Decoder decoder, List<Recorded> recorded) {
    List<Score> scores =
        decoder.score(
            recorded.stream().map(Recorded::source).toList(),
            recorded.stream().map(Recorded::target).toList(),
            recorded.get(0).sourceLanguage(),
            recorded.get(0).targetLanguage());

    assertThat(scores).hasSameSizeAs(recorded);
    for (Score score : scores) {
      double[] want = recorded.get((int) score.id()).targetLogProbs();
      assertThat(score.logProb()).isCloseTo(Arrays.stream(want).sum(), within(1e-3));
      assertThat(score.length()).isEqualTo(want.length);
    }
  }
}
