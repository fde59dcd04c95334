package org.detbs.eval;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.Gson;
import java.util.List;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;

class EvaluationTest {
  private record Recorded(
      List<String> outputs,
      List<List<String>> references,
      double[] sentenceBleu,
      double corpusBleu,
      double chrf) {}

  private static Evaluation of(String reference, int unfinished, String... outputs) {
    return Evaluation.of(
        List.of(new OutputSet(List.of(outputs), unfinished)), List.of(List.of(reference)));
  }

  @Test
  void bleuAndChrfEqualSacreBleus() {
    List<String> lines = Fixtures.lines(Fixtures.FOLDER.resolve("sacrebleu.jsonl"));
    assertThat(lines).hasSizeGreaterThan(30);
    for (String line : lines) {
      Recorded want = new Gson().fromJson(line, Recorded.class);

      Evaluation got =
          Evaluation.of(
              want.outputs().stream().map(text -> new OutputSet(List.of(text), 0)).toList(),
              want.references());

      assertThat(got.medianBleus()).as(line).containsExactly(want.sentenceBleu(), within(0.01));
      assertThat(got.get("corpusBleu")).as(line).isCloseTo(want.corpusBleu(), within(0.01));
      assertThat(got.get("chrf")).as(line).isCloseTo(want.chrf(), within(0.01));
    }
  }

  @Test
  void coverageIsTheShareOfDistinctNgramsAndLeavesOutOrdersThatDoNotOccur() {
    Evaluation got = of("a b c", 0, "a b c", "a b d");

    assertThat(got.get("d1")).isEqualTo(4 / 6.0);
    assertThat(got.get("d2")).isEqualTo(3 / 4.0);
    assertThat(got.get("d3")).isEqualTo(1);
    assertThat(got.get("d4")).isNaN();
    assertThat(got.get("diversity")).isCloseTo((4 / 6.0 + 0.75 + 1) / 3, within(1e-12));
  }

  @Test
  void aSetIsSummedUpByItsWorstMiddleAndBestOutputs() {
    Evaluation got = of("a b", 1, "a b", "x y", "a b", "z w");

    assertThat(got.get("minBleu")).isZero();
    assertThat(got.get("medianBleu")).isCloseTo(50, within(1e-9));
    assertThat(got.get("maxBleu")).isCloseTo(100, within(1e-9));
    assertThat(got.get("pairwiseBleu")).isCloseTo(2 * 100 / 12.0, within(1e-9));
    assertThat(got.get("repeated")).isEqualTo(0.25);
    assertThat(got.get("unfinished")).isEqualTo(0.25);
  }
}
