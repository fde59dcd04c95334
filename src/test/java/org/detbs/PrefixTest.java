package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;

class PrefixTest {
  /** After any letter, "a" has 0.5, "b" 0.3 and the end 0.2; "c" never comes. */
  private static final TableModel COIN =
      new TableModel(4, (source, output) -> new double[] {0.2, 0.5, 0.3, 0});

  private static Translation decode(Decoder decoder, String prefix, DecodeOptions.Builder options) {
    return decoder.decode(List.of("a"), List.of(prefix), new long[1], options.build()).get(0);
  }

  private static DecodeOptions.Builder greedy() {
    return DecodeOptions.builder().beamSize(1).strategy(Strategy.beam());
  }

  @Test
  void aPrefixIsPartOfTheTextTheLogProbabilityAndTheLength() {
    try (Decoder decoder = Decoder.of(COIN)) {
      Hypothesis only =
          decode(decoder, "bb", greedy().maxLength(3).tokens(true)).hypotheses().get(0);

      assertThat(only.text()).isEqualTo("bba");
      assertThat(only.tokens()).containsExactly("b", "b", "a");
      assertThat(only.logProb()).isCloseTo(Math.log(0.3 * 0.3 * 0.5), Offset.offset(1e-6));
      assertThat(only.score()).isCloseTo(only.logProb() / 3, Offset.offset(1e-12));
    }
  }

  @Test
  void theDefaultLimitGrowsByThePrefixAndTheMasksSeeIt() {
    try (Decoder decoder = Decoder.of(COIN)) {
      assertThat(decode(decoder, "bbb", greedy()).hypotheses().get(0).length())
          .isEqualTo(2 + 10 + 3);
      assertThat(Fixtures.texts(decode(decoder, "aa", greedy().noRepeatNgram(2))))
          .containsExactly("aaba");
      assertThat(Fixtures.texts(decode(decoder, "ab", greedy().noRepeatNgram(1).minLength(2))))
          .containsExactly("ab");
    }
  }

  @Test
  void aPrefixThatCannotBeUsedFailsItsLineAlone() {
    try (Decoder decoder = Decoder.of(COIN)) {
      DecodeOptions options = greedy().maxLength(4).bannedPhrases(List.of("ab")).build();
      List<Translation> results =
          decoder.decode(
              Collections.nCopies(4, "a"), List.of("ab", "bbbb", "c", "b"), new long[4], options);

      assertThat(results.get(0).error()).contains("banned phrase");
      assertThat(results.get(1).error()).contains("the prefix has 4 tokens");
      assertThat(results.get(2).error()).contains("cannot output the prefix");
      assertThat(Fixtures.texts(results.get(3))).containsExactly("baaa");
    }
  }
}
