package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.detbs.Fixtures.MARIAN;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BenchCommandTest {
  private static Run bench(String flags) {
    return Run.of((Object[]) ("bench -m " + MARIAN + " " + flags).split(" ", -1));
  }

  @Test
  void measuresEveryCombinationAndNamesTheHardware() {
    List<JsonObject> records =
        bench("examples/de.txt -k 2,3 --batch-tokens 40,400 --length 5 --repeats 2 --format jsonl")
            .records();

    assertThat(records).hasSize(2 * 2 * 2);
    JsonObject last = records.get(7);
    assertThat(last.get("hardware").getAsString()).contains("cores");
    assertThat(last.get("strategy").getAsString()).isEqualTo("beam");
    assertThat(last.get("batchTokens").getAsInt()).isEqualTo(400);
    assertThat(last.getAsJsonArray("seconds")).hasSize(2);
    assertThat(last.get("peakDeviceMemoryBytes").isJsonNull()).isTrue();
    assertThat(last.get("modelRows").getAsInt()).isEqualTo(8 * (1 + 3 * 4));
    assertThat(last.get("tokensPerSecond").getAsDouble())
        .isCloseTo(3 * 5 * last.get("sentencesPerSecond").getAsDouble(), withinPercentage(1e-6));
  }

  @Test
  void theTableHasAHeadingAndARowForEachSetting() {
    assertThat(bench("examples/de.txt --repeats 1 --length 3").out().lines())
        .hasSize(6)
        .anyMatch(line -> line.matches("fp32 +auto +determinantal +5 +auto .*%.*"));
  }

  @Test
  void saysWhenTimingStartsAndNamesAShortenedLineOnce(@TempDir Path folder) throws IOException {
    Path input = Files.write(folder.resolve("in"), List.of("Hallo", "Haus ".repeat(100)));

    Run run = Run.of("bench", "-m", MARIAN, input, "--length", 2, "--repeats", 2);

    assertThat(run.err())
        .contains("timing determinantal at k=5", "timing beam at k=5")
        .containsOnlyOnce("line 2: warning: shortened");
  }

  @Test
  void aRefusalLeavesNoOutput(@TempDir Path folder) {
    Path output = folder.resolve("out");

    Run.of("bench", "-m", MARIAN, "examples/de.txt", "--length", 999, "--quiet", "-o", output)
        .assertRefused("limit of 64");

    assertThat(output).doesNotExist();
  }

  @Test
  void refusesWhatItCannotMeasure() {
    bench("-k 5").assertRefused("name a file of sentences");
    bench("examples/de.txt --sentences 9").assertRefused("has 8 lines, fewer than 9");
    bench("examples/de.txt --repeats 0").assertRefused("--repeats");
  }
}
