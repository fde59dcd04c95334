package org.detbs.eval;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.Gson;
import java.util.List;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EvaluationTest {
  private record Recorded(
      String tokenizer,
      List<String> outputs,
      List<List<String>> references,
      double[] sentenceBleu,
      double corpusBleu,
      double chrf) {}

  private static Evaluation of(String reference, int unfinished, String... outputs) {
    return new Evaluator(List.of(List.of(reference)), List.of(), BleuTokenizer.V13A)
        .measure(List.of(new OutputSet(List.of(outputs), unfinished)));
  }

  @Test
  void bleuAndChrfEqualSacreBleus() {
    List<String> lines = Fixtures.lines(Fixtures.FOLDER.resolve("sacrebleu.jsonl"));
    assertThat(lines).hasSizeGreaterThan(30);
    for (String line : lines) {
      Recorded want = new Gson().fromJson(line, Recorded.class);

      Evaluation got =
          new Evaluator(want.references(), List.of(), BleuTokenizer.named(want.tokenizer()))
              .measure(want.outputs().stream().map(t -> new OutputSet(List.of(t), 0)).toList());

      assertThat(got.bySentence().get(Measure.MEDIAN_BLEU))
          .as(line)
          .containsExactly(want.sentenceBleu(), within(0.01));
      assertThat(got.get(Measure.CORPUS_BLEU)).as(line).isCloseTo(want.corpusBleu(), within(0.01));
      assertThat(got.get(Measure.CHRF)).as(line).isCloseTo(want.chrf(), within(0.01));
    }
  }

  @Test
  void coverageIsTheShareOfDistinctNgramsAndLeavesOutOrdersThatDoNotOccur() {
    Evaluation got = of("a b c", 0, "a b c", "a b d");

    assertThat(got.get(Measure.D1)).isEqualTo(4 / 6.0);
    assertThat(got.get(Measure.D2)).isEqualTo(3 / 4.0);
    assertThat(got.get(Measure.D3)).isEqualTo(1);
    assertThat(got.get(Measure.D4)).isNaN();
    assertThat(got.get(Measure.DIVERSITY)).isCloseTo((4 / 6.0 + 0.75 + 1) / 3, within(1e-12));
  }

  @Test
  void aSetIsSummedUpByItsWorstMiddleAndBestOutputs() {
    Evaluation got = of("a b", 1, "a b", "x y", "a b", "z w");

    assertThat(got.get(Measure.MIN_BLEU)).isZero();
    assertThat(got.get(Measure.MEDIAN_BLEU)).isCloseTo(50, within(1e-9));
    assertThat(got.get(Measure.MAX_BLEU)).isCloseTo(100, within(1e-9));
    assertThat(got.get(Measure.PAIRWISE_BLEU)).isCloseTo(2 * 100 / 12.0, within(1e-9));
    assertThat(of("a b", 0, "a b", "x", "y").get(Measure.MEAN_BLEU))
        .isCloseTo(100 / 3.0, within(1e-9));
    assertThat(got.get(Measure.REPEATED)).isEqualTo(0.25);
    assertThat(got.get(Measure.UNFINISHED)).isEqualTo(0.25);
  }

  @Test
  void overlapIsTheJaccardIndexOfWordsWithoutCaseOrPunctuation() {
    // The pairs share 2 of 2 words, 1 of 4, and 1 of 4.
    assertThat(of("x", 0, "Go home!", "go, go home.", "«Go» away now").get(Measure.OVERLAP))
        .isEqualTo(0.5);
    assertThat(of("x", 0, "alone").get(Measure.OVERLAP)).isNaN();
  }

  @Test
  void acceptedOutputsCountOnceAndAreWeightedAsInStaple() {
    List<AcceptedList> lists =
        AcceptedList.read(
            List.of(
                "1|hello", "olá, você.|0.3", "oi|0.1", "bom dia|4e-1", "", "", "2|no", "não|1"));
    // The second output spells its accents with combining marks.
    OutputSet first =
        new OutputSet(List.of("Olá você!", "ola\u0301 voce\u0302", "Oi.", "Tchau"), 0);

    Evaluation got =
        new Evaluator(List.of(), lists, BleuTokenizer.V13A)
            .measure(List.of(first, new OutputSet(List.of("nao"), 0)));

    // The first set has a precision of 2/3 and a recall of 0.4 of 0.8, so an F1 of 4/7.
    assertThat(got.bySentence().get(Measure.ACCEPTED)).containsExactly(2, 0);
    assertThat(got.get(Measure.WEIGHTED_RECALL)).isCloseTo(0.25, within(1e-12));
    assertThat(got.get(Measure.WEIGHTED_F1)).isCloseTo(2 / 7.0, within(1e-12));
  }

  @ParameterizedTest
  @CsvSource({
    "我们明天早上坐火车去北京。, zh",
    "我在 Acme 工作了 3 年，现在想换一份新的工作。, zh",
    "今日はいい天気ですね。, char",
    "วันนี้อากาศดีมาก เราไปทะเลกันเถอะ, char",
    "我们 明天 早上 坐 火车 去 北京 。, ''",
    "오늘 날씨가 좋네요., ''",
    "The sign said 北京 in red., ''"
  })
  void textWithoutSpacesIsToldWhichTokeniserItNeeds(String text, String name) {
    assertThat(BleuTokenizer.forUnspaced(List.of(text)).map(BleuTokenizer::id).orElse(""))
        .isEqualTo(name);
  }
}
