package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.assertj.core.data.Offset;
import org.detbs.LanguageModels.Recorded;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.prompt.PromptTokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Each family of language model against transformers. Every prompt is longer than the sliding
 * windows.
 */
class LanguageModelPeerTest {
  private static final Offset<Double> CLOSE = Offset.offset(1e-3);

  static List<Path> models() {
    return LanguageModels.all();
  }

  @ParameterizedTest
  @MethodSource("models")
  void promptsHaveTheSameTokens(Path model) throws IOException {
    try (PromptTokenizer tokenizer = (PromptTokenizer) Checkpoints.read(model).tokenizer()) {
      for (Recorded sample : LanguageModels.recorded(model)) {
        assertThat(tokenizer.prompt(sample.prompt(), sample.chat()).fill(sample.source()).tokens())
            .isEqualTo(sample.promptIds());
      }
    }
  }

  @ParameterizedTest
  @MethodSource("models")
  void outputsAndScoresAreTheSameAloneAndInABatchOfUnequalPrompts(Path model) {
    try (Decoder decoder = Decoder.load(model)) {
      assertAgrees(decoder, LanguageModels.recorded(model));
    }
  }

  @Test
  void anAdapterIsMergedAsPeftAppliesIt() {
    Path adapter = LanguageModels.FOLDER.resolve("qwen3-lora");
    LoadOptions options = LoadOptions.builder().adapter(adapter).build();
    try (Decoder decoder = Decoder.load(LanguageModels.FOLDER.resolve("qwen3"), options)) {
      assertAgrees(decoder, LanguageModels.recorded(adapter));
    }
  }

  private static void assertAgrees(Decoder decoder, List<Recorded> all) {
    for (List<Recorded> samples :
        all.stream().collect(Collectors.groupingBy(Recorded::chat)).values()) {
      assertBatchAgrees(decoder, samples);
      assertBatchAgrees(decoder, samples.subList(0, 1));
    }
  }

  private static void assertBatchAgrees(Decoder decoder, List<Recorded> samples) {
    DecodeOptions options = samples.get(0).greedy().build();
    List<String> sources = samples.stream().map(Recorded::source).toList();
    List<Translation> decoded = decoder.decode(sources, options);
    List<Score> scores =
        decoder.score(sources, samples.stream().map(Recorded::target).toList(), options);
    for (int i = 0; i < samples.size(); i++) {
      Recorded sample = samples.get(i);
      assertThat(decoded.get(i).error()).isNull();
      Hypothesis greedy = decoded.get(i).hypotheses().get(0);
      assertThat(greedy.tokens()).isEqualTo(sample.greedyTokens());
      assertThat(greedy.tokenLogProbs().stream().mapToDouble(value -> value).toArray())
          .containsExactly(sample.greedyLogProbs(), CLOSE);
      // Random weights often stop inside a character, which transformers writes as U+FFFD.
      if (!sample.greedyText().contains("\ufffd")) {
        assertThat(greedy.text()).isEqualTo(sample.greedyText().strip());
      }
      assertThat(scores.get(i).length()).isEqualTo(sample.targetLogProbs().length);
      assertThat(scores.get(i).logProb())
          .isCloseTo(Arrays.stream(sample.targetLogProbs()).sum(), CLOSE);
    }
  }
}
