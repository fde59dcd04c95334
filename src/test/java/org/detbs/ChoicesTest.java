package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.detbs.Determinantal.Choice;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What the choices likeliest and coverage promise, whatever they pick. */
class ChoicesTest {
  private static final String LETTERS = "$aA.bcd"; // by token

  /** A model that can output only the given texts, with the given probabilities. */
  private record Listed(Map<String, Double> texts) implements CustomModel {
    @Override
    public int vocabularySize() {
      return LETTERS.length();
    }

    @Override
    public int endToken() {
      return 0;
    }

    @Override
    public int[] encode(String text) {
      return text.chars().map(LETTERS::indexOf).toArray();
    }

    @Override
    public String decode(int[] tokens) {
      return Arrays.stream(tokens)
          .mapToObj(t -> "" + LETTERS.charAt(t))
          .collect(Collectors.joining());
    }

    @Override
    public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
      float[][] logits = new float[prefixes.length][LETTERS.length()];
      for (int row = 0; row < logits.length; row++) {
        for (int token = 0; token < LETTERS.length(); token++) {
          String start = decode(prefixes[row]) + LETTERS.charAt(token);
          double mass =
              texts.entrySet().stream()
                  .filter(text -> (text.getKey() + "$").startsWith(start))
                  .mapToDouble(Map.Entry::getValue)
                  .sum();
          logits[row][token] = (float) Math.log(mass);
        }
      }
      return logits;
    }
  }

  private static List<String> decode(Map<String, Double> texts, int k, Choice choice) {
    Strategy strategy = Strategy.determinantal().withOversample(8).withChoice(choice);
    try (Decoder decoder = Decoder.of(new Listed(texts))) {
      DecodeOptions options =
          DecodeOptions.builder().beamSize(k).maxLength(9).strategy(strategy).build();
      return Fixtures.texts(decoder.decode(List.of("a"), options).get(0));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"LIKELIEST", "COVERAGE"})
  void outputsDifferInMoreThanCaseOrPunctuationWhileOthersAreLeft(Choice choice) {
    Map<String, Double> texts = Map.of("a", 0.6, "A", 0.25, "a.", 0.1, "b", 0.03, "c", 0.02);

    assertThat(decode(texts, 3, choice)).containsExactly("a", "b", "c");
    assertThat(decode(texts, 4, choice)).containsExactly("a", "A", "b", "c");
  }

  @ParameterizedTest
  @EnumSource(names = {"LIKELIEST", "COVERAGE"})
  void theBestScoreIsKeptThoughItsOutputIsTheLeastLikely(Choice choice) {
    // The long one scores log(0.1) / 8 = -0.29, and "a" log(0.45) / 2 = -0.40.
    Map<String, Double> texts = Map.of("a", 0.45, "b", 0.25, "c", 0.2, "b......", 0.1);

    assertThat(decode(texts, 2, choice)).containsExactly("b......", "a");
  }

  @ParameterizedTest
  @EnumSource(names = {"LIKELIEST", "COVERAGE"})
  void anUnfinishedOutputIsTakenOnlyWhenTheFinishedWordingsAreTooFew(Choice choice) {
    Map<String, Double> texts = Map.of("d".repeat(12), 0.6, "a", 0.2, "A", 0.15, "b", 0.05);

    assertThat(decode(texts, 2, choice)).containsExactly("a", "b");
    assertThat(decode(texts, 3, choice)).containsExactly("a", "b", "d".repeat(9));
  }

  @Test
  void aChoiceNeedsOversampling() {
    Strategy alone = Strategy.determinantal().withChoice(Choice.COVERAGE);

    assertThatThrownBy(() -> DecodeOptions.builder().strategy(alone).build())
        .hasMessageContaining("only with oversampling");
  }
}
