package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import java.nio.file.Path;
import java.util.List;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The README's first command. */
class DemoTest {
  @TempDir Path folder;

  private JsonObject evaluate(String strategy) {
    Path output = folder.resolve(strategy + ".jsonl");
    Run.of("decode", "--model", "demo", "examples/de.txt", "--strategy", strategy, "-o", output);
    return Run.of("eval", output, "-r", "examples/en.txt", "--format", "jsonl").records().get(0);
  }

  @Test
  void givesGoodFinishedTranslationsThatDifferMoreThanBeamSearchs() {
    JsonObject ours = evaluate("determinantal");

    assertThat(ours.get("corpusBleu").getAsDouble()).isGreaterThan(30);
    assertThat(ours.get("unfinished").getAsDouble()).isZero();
    assertThat(ours.get("repeated").getAsDouble()).isZero();
    assertThat(ours.get("diversity").getAsDouble())
        .isGreaterThan(evaluate("beam").get("diversity").getAsDouble());
  }

  @Test
  void printsWhatTheReadmeShows() {
    List<String> shown =
        Fixtures.lines(Path.of("README.md")).stream()
            .filter(line -> line.matches("\\d+: .*| +-\\d\\.\\d{3}  .*"))
            .map(DemoTest::withoutScore)
            .toList();

    Run run = Run.of("decode", "--model", "demo", "examples/de.txt");

    assertThat(shown).hasSizeGreaterThan(5);
    assertThat(run.out().lines().filter(line -> !line.isEmpty()).map(DemoTest::withoutScore))
        .hasSize(8 * (1 + 5))
        .containsSequence(shown);
  }

  private static String withoutScore(String line) {
    return line.replaceFirst(" +-\\d\\.\\d{3}  ", "");
  }
}
