package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.detbs.Hypothesis;
import org.detbs.LoadOptions;
import org.detbs.Translation;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DecodeCheckTest {
  private final List<String> rows = new ArrayList<>();
  private final DecodeCheck check =
      new DecodeCheck(LoadOptions.Selector.AUTO, (subject, finding) -> rows.add(finding));

  @ParameterizedTest
  @CsvSource({
    "0, a b c d e, -1.001, true",
    "0, a b c d e, -1.05,  false",
    "1, e d c b a, -1.05,  true",
    "1, a b c d x, -1,     true",
    "1, a b c x y, -1,     false",
    "2, a b c x y, -1.5,   true",
    "2, a b c d e, -2,     false",
    "2, a b c d e, NaN,    false",
  })
  void allowsWhatEachPrecisionsRoundingExplains(
      int precision, String texts, double logProb, boolean agrees) {
    assertThat(compare(precision, translation(texts, logProb))).isEqualTo(agrees);
    assertThat(rows.get(0)).startsWith(agrees ? "agrees" : "differs");
    assertThat(rows).as("a failure shows the source and both sets").hasSize(agrees ? 1 : 4);
  }

  @Test
  void showsTheErrorOfASentenceThatFailedOnTheGpu() {
    assertThat(compare(1, new Translation(0, "Satz", List.of(), null, "overflow"))).isFalse();
    assertThat(rows).contains("Satz", "overflow");
  }

  @Test
  @Tag("device")
  @EnabledIfEnvironmentVariable(named = "PYTORCH_LIBRARY_PATH", matches = ".*emulated.*")
  void checkDecodesOnTheGpuInEachPrecision() {
    Run run = Run.of("check", "--selector", "cuda-fused");

    assertThat(run.status()).as(run.out()).isZero();
    for (String precision : List.of("fp32", "fp16", "bf16")) {
      assertThat(run.out()).containsPattern("cuda:0 " + precision + " +agrees with the CPU");
    }
  }

  private boolean compare(int precision, Translation gpu) {
    List<Translation> cpu = List.of(translation("a b c d e", -1));
    return check.compare("gpu", cpu, List.of(gpu), DecodeCheck.TOLERANCES.get(precision));
  }

  private static Translation translation(String texts, double logProb) {
    List<Hypothesis> outputs =
        List.of(texts.split(" ", -1)).stream()
            .map(text -> new Hypothesis(text, logProb, logProb, 1, true, List.of(), List.of()))
            .toList();
    return new Translation(0, "Satz", outputs, null, null);
  }
}
