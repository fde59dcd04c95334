package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.detbs.Fixtures.MARIAN;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScoreCommandTest {
  @TempDir Path folder;

  @Test
  void eachPairGetsItsLogProbabilityAndLength() {
    Run run =
        Run.of("score", "-m", MARIAN, "examples/de.txt", "examples/en.txt", "--format", "jsonl");

    JsonObject second = run.records().get(1);
    double[] want = Fixtures.recorded(MARIAN).get(1).targetLogProbs();
    assertThat(second.keySet()).containsExactly("id", "logProb", "length");
    assertThat(second.get("logProb").getAsDouble())
        .isCloseTo(Arrays.stream(want).sum(), within(1e-3));
    assertThat(second.get("length").getAsInt()).isEqualTo(want.length);
  }

  @Test
  void filesOfDifferentLengthsAreRefusedWithBothCounts() throws IOException {
    Path two = Files.writeString(folder.resolve("two.txt"), "a\nb\n");

    Run.of("score", "-m", MARIAN, "examples/de.txt", two).assertRefused("has 8 lines", "has 2");
  }

  @Test
  void aPairThatCannotBeScoredFailsAlone() throws IOException {
    Path source = Files.writeString(folder.resolve("de"), "\nJa\n");
    Path target = Files.writeString(folder.resolve("en"), "Yes\nYes\n");

    Run run = Run.of("score", "-m", MARIAN, source, target, "--format", "jsonl");

    assertThat(run.status()).isEqualTo(3);
    assertThat(run.err()).contains("line 1: error: the source is blank");
    assertThat(run.records()).map(r -> r.get("logProb").isJsonNull()).containsExactly(true, false);
  }
}
