package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

/** Each option's effect, on a model small enough to work out on paper. */
class DecodeOptionsTest {
  // End, a, b: always the same, so a string's probability is a product of these.
  private static final TableModel MODEL =
      new TableModel(3, (source, prefix) -> new double[] {0.5, 0.3, 0.2});

  private static Translation decode(CustomModel model, UnaryOperator<DecodeOptions.Builder> set) {
    DecodeOptions.Builder beam = DecodeOptions.builder().strategy(Strategy.beam()).beamSize(3);
    try (Decoder decoder = Decoder.of(model)) {
      return decoder.decode(List.of("ab"), set.apply(beam).build()).get(0);
    }
  }

  @Test
  void outputsAreOrderedByLogProbabilityOverLengthToThePenalty() {
    Translation usual = decode(MODEL, o -> o);
    Translation unpenalised = decode(MODEL, o -> o.lengthPenalty(0));

    assertThat(Fixtures.texts(usual)).containsExactly("a", "aa", "b");
    assertThat(Fixtures.texts(unpenalised)).containsExactly("a", "b", "aa");
    Hypothesis aa = usual.hypotheses().get(1);
    assertThat(aa.length()).isEqualTo(3);
    assertThat(aa.logProb()).isCloseTo(Math.log(0.3 * 0.3 * 0.5), within(1e-6));
    assertThat(aa.score()).isCloseTo(Math.log(0.3 * 0.3 * 0.5) / 3, within(1e-6));
  }

  @Test
  void anEmptyOutputNeedsAMinimumLengthOfZero() {
    assertThat(Fixtures.texts(decode(MODEL, o -> o.minLength(0)))).contains("");
    assertThat(decode(MODEL, o -> o.minLength(4)).hypotheses()).allMatch(h -> h.length() > 4);
  }

  @Test
  void outputsThatTheLengthLimitCutRankLast() {
    TableModel model =
        new TableModel(3, (s, prefix) -> new double[] {prefix.equals("b") ? 1 : 0.001, 0.9, 0.099});

    Translation result = decode(model, o -> o.maxLength(2).beamSize(2));

    assertThat(Fixtures.texts(result)).containsExactly("aa", "ab");
    result = decode(model, o -> o.maxLength(2).beamSize(4));
    assertThat(Fixtures.texts(result)).containsExactly("b", "aa", "ab", "ba");
    assertThat(result.hypotheses()).map(Hypothesis::finished).startsWith(true, false, false);
  }

  @Test
  void theUsualLengthLimitIsTwiceTheSourcePlusTen() {
    TableModel endless = new TableModel(3, (source, prefix) -> new double[] {0, 0.6, 0.4});

    assertThat(decode(endless, o -> o).hypotheses()).hasSize(3).allMatch(h -> h.length() == 14);
  }

  @Test
  void noOutputRepeatsAForbiddenNgram() {
    assertThat(Fixtures.texts(decode(MODEL, o -> o.noRepeatNgram(1).beamSize(9))))
        .containsExactlyInAnyOrder("a", "b", "ab", "ba");
  }

  @Test
  void temperatureSteersTheSearchButNotTheReportedScore() {
    // After a, ending is the likeliest of three; after b it is certain. Cold, a's lead grows.
    TableModel model =
        new TableModel(
            3,
            (source, prefix) ->
                switch (prefix) {
                  case "" -> new double[] {0, 0.7, 0.3};
                  case "a" -> new double[] {0.4, 0.31, 0.29};
                  default -> new double[] {1, 0, 0};
                });

    Translation cold = decode(model, o -> o.beamSize(2).temperature(0.1));

    assertThat(Fixtures.texts(decode(model, o -> o.beamSize(2)))).containsExactly("b", "a");
    assertThat(Fixtures.texts(cold)).containsExactly("aa", "a");
    assertThat(cold.hypotheses().get(1).logProb()).isCloseTo(Math.log(0.7 * 0.4), within(1e-6));
  }

  @Test
  void tokensAreListedOnRequest() {
    Hypothesis best = decode(MODEL, o -> o.tokens(true)).hypotheses().get(0);

    assertThat(best.tokens()).containsExactly("a", "$");
    assertThat(best.tokenLogProbs().get(0)).isCloseTo(Math.log(0.3), within(1e-6));
    assertThat(decode(MODEL, o -> o).hypotheses().get(0).tokens()).isEmpty();
  }

  @Test
  void aValueOutOfRangeIsRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DecodeOptions.builder().beamSize(0))
        .withMessage("beam size must be from 1 to 1024, not 0");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DecodeOptions.builder().temperature(Double.NaN))
        .withMessageContaining("temperature");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DecodeOptions.builder().minLength(9).maxLength(5).build())
        .withMessage("min length 9 is above max length 5");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Strategy.determinantal().withNgram(9))
        .withMessageContaining("ngram");
  }

  @Test
  void theDefaultWeightAndFloorFollowTheObjectiveUnlessSet() {
    Determinantal product = Strategy.determinantal().withObjective(Determinantal.Objective.PRODUCT);

    assertThat(product.weight()).isEqualTo(1);
    assertThat(product.floor()).isInfinite();
    assertThat(product.withWeight(3).withObjective(Determinantal.Objective.ADDITIVE).weight())
        .isEqualTo(3);
  }
}
