package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class SplitSentencesTest {
  private static final DecodeOptions WHOLE = DecodeOptions.builder().beamSize(3).build();
  private static final DecodeOptions SPLIT = WHOLE.toBuilder().splitSentences(true).build();
  private static Decoder demo;

  @BeforeAll
  static void load() {
    demo = Decoder.load(Fixtures.DEMO);
  }

  @AfterAll
  static void close() {
    demo.close();
  }

  private static Translation split(String line) {
    return demo.decode(List.of(line), SPLIT).get(0);
  }

  @Test
  void aLinesOutputsJoinThoseOfItsSentencesRankByRank() {
    List<Translation> parts = demo.decode(List.of("Ich bin müde.", "Gute Nacht."), WHOLE);
    List<Translation> lines =
        demo.decode(List.of("", "Ich bin müde. Gute Nacht.", "Gute Nacht."), SPLIT);

    assertThat(lines).map(Translation::id).containsExactly(0L, 1L, 2L);
    assertThat(lines.get(0).hypotheses()).isEmpty();
    assertThat(Fixtures.texts(lines.get(1))).hasSize(3).startsWith("I'm tired. Good night.");
    assertThat(Fixtures.texts(lines.get(2))).isEqualTo(Fixtures.texts(parts.get(1)));
    for (int rank = 0; rank < 3; rank++) {
      Hypothesis first = parts.get(0).hypotheses().get(rank);
      Hypothesis second = parts.get(1).hypotheses().get(rank);
      Hypothesis both = lines.get(1).hypotheses().get(rank);
      assertThat(both.text()).isEqualTo(first.text() + " " + second.text());
      assertThat(both.length()).isEqualTo(first.length() + second.length());
      assertThat(both.logProb()).isCloseTo(first.logProb() + second.logProb(), Offset.offset(1e-4));
      assertThat(both.score()).isCloseTo(both.logProb() / both.length(), Offset.offset(1e-12));
    }
  }

  @Test
  void lineBreaksAreKept() {
    assertThat(Fixtures.texts(split("Ich bin müde.\n\nGute Nacht.")))
        .startsWith("I'm tired.\n\nGood night.");
  }

  @Test
  void aSentencePastTheModelsLimitLosesNothing() {
    String endless = "wir gehen nach Hause, ".repeat(40);
    DecodeOptions brief = WHOLE.toBuilder().maxLength(3).build();
    try (Decoder tiny = Decoder.load(Fixtures.MARIAN)) {
      assertThat(tiny.decode(List.of(endless), brief).get(0).warning()).contains("shortened");

      Translation whole =
          tiny.decode(List.of(endless), brief.toBuilder().splitSentences(true).build()).get(0);
      assertThat(whole.warning()).isNull();
      assertThat(whole.hypotheses().get(0).length()).isGreaterThan(3 * 2);
    }
  }

  @Test
  void anyModelTakesALanguageForTheRules() {
    DecodeOptions french = SPLIT.toBuilder().sourceLanguage("fr").build();

    assertThat(demo.decode(List.of("Gute Nacht."), french).get(0).error()).isNull();
    assertThatThrownBy(
            () ->
                demo.decode(
                    List.of("Gute Nacht."), french.toBuilder().splitSentences(false).build()))
        .isInstanceOf(DecoderException.class);
  }

  @Test
  void aLinesTagChoosesTheLanguageOfAllItsSentences() {
    try (Decoder tagged = Decoder.load(Fixtures.FOLDER.resolve("marian-tags"))) {
      String line = "Ich bin müde. Gute Nacht.";

      assertThat(tagged.decode(List.of(">>eng<< " + line), SPLIT).get(0).hypotheses())
          .isNotEmpty()
          .isEqualTo(
              tagged
                  .decode(List.of(line), SPLIT.toBuilder().targetLanguage("eng").build())
                  .get(0)
                  .hypotheses());
    }
  }

  @Test
  void theWarningNamesWhatTheModelCannotReadAndInvisibleCharactersNeverReachIt() {
    List<Translation> results =
        demo.decode(
            List.of("Ich bin müde 😴", "Meine Schwes\u00adter ist mü\u2060de.", "\u00ad\ufeff"),
            WHOLE);

    assertThat(results.get(0).warning()).isEqualTo("the model cannot read '😴' (U+1F634)");
    assertThat(results.get(1).warning()).isNull();
    assertThat(Fixtures.texts(results.get(1))).startsWith("My sister is tired.");
    assertThat(results.get(2).hypotheses()).isEmpty();
    assertThat(split("Gute Nacht. Ich bin müde 😴").warning()).contains("😴");
  }
}
