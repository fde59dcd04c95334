package org.detbs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.detbs.LanguageModels;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The short files that flags name, as editors save them. */
class PromptAndBanFilesTest {
  private static final Path LLAMA = Path.of("src/test/resources/language-models/llama");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "UTF-8, false, LF",
    "UTF-8, true, CRLF",
    "UTF-16LE, true, CRLF",
    "UTF-16BE, true, CR"
  })
  void aPromptFileGivesTransformersOutputForThatPrompt(
      String charset, boolean marked, String lineEnd) throws IOException {
    LanguageModels.Recorded recorded = LanguageModels.recorded(LLAMA).get(0);
    Path prompt = saved(recorded.prompt() + "\n", charset, marked, lineEnd);

    Run run =
        decode(
            recorded.source(),
            "-m",
            LLAMA,
            "--prompt-file",
            prompt,
            "-k1",
            "--strategy=beam",
            "--min-length=0",
            "--allow-unk",
            "--max-length=" + recorded.greedyTokens().size());

    assertThat(firstHypothesis(run).get("logProb").getAsDouble())
        .isCloseTo(Arrays.stream(recorded.greedyLogProbs()).sum(), within(1e-3));
  }

  @ParameterizedTest
  @CsvSource({"UTF-8, true, CRLF", "UTF-16LE, true, CRLF"})
  void everyLineOfABanFileIsBannedWithTheFlagsOwnPhrases(
      String charset, boolean marked, String lineEnd) throws IOException {
    String source = "Wir sollten nach Hause gehen, bevor es dunkel wird.";
    Path bans = saved("should\n\n  go home \n", charset, marked, lineEnd);

    Run free = decode(source, "-m", "demo");
    Run banned = decode(source, "-m", "demo", "--ban-file", bans, "--ban", "dark");

    assertThat(free.out()).contains("should", "go home", "dark");
    assertThat(banned.records().get(0).getAsJsonArray("hypotheses")).hasSize(5);
    assertThat(banned.out()).doesNotContainPattern("\\b(should|go home|dark)\\b");
  }

  @Test
  void aFileThatCannotBeReadIsNamed() throws IOException {
    Path latin = Files.writeString(folder.resolve("latin.txt"), "Übersetze {source}", ISO_8859_1);

    decode("Hallo", "-m", LLAMA, "--prompt-file", latin).assertRefused("latin.txt", "not UTF-8");
    decode("Hallo", "-m", "demo", "--ban-file", folder.resolve("absent"))
        .assertRefused("absent", "no such file");
    decode("Hallo", "-m", LLAMA, "--prompt", "{source}", "--prompt-file", latin)
        .assertRefused("not both");
  }

  private Path saved(String text, String charset, boolean marked, String lineEnd)
      throws IOException {
    String breaks = text.replace("\n", lineEnd.replace("CR", "\r").replace("LF", "\n"));
    return Files.writeString(
        folder.resolve("saved.txt"), (marked ? "\ufeff" : "") + breaks, Charset.forName(charset));
  }

  private static Run decode(String source, Object... flags) {
    Object[] args =
        Stream.concat(Stream.of("decode", "--quiet", "--format=jsonl"), Stream.of(flags)).toArray();
    return Run.withInput(source.getBytes(UTF_8), false, args);
  }

  private static JsonObject firstHypothesis(Run run) {
    assertThat(run.status()).as(run.err()).isZero();
    return run.records().get(0).getAsJsonArray("hypotheses").get(0).getAsJsonObject();
  }
}
