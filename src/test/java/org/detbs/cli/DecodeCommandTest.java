package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DecodeCommandTest {
  @TempDir Path folder;

  @Test
  void jsonLinesHaveOneObjectPerLineWithTheDocumentedFields() {
    byte[] input = "Ja \"gut\"\n\nNein".getBytes(UTF_8);
    Run run = Run.withInput(input, false, "decode", "-m", MARIAN, "-k", 3, "--format", "jsonl");

    List<JsonObject> records = run.records();
    assertThat(run.status()).isZero();
    assertThat(records).map(r -> r.get("id").getAsInt()).containsExactly(0, 1, 2);
    assertThat(records)
        .map(r -> r.get("source").getAsString())
        .containsExactly("Ja \"gut\"", "", "Nein");
    assertThat(records).map(r -> r.getAsJsonArray("hypotheses").size()).containsExactly(3, 0, 3);
    assertThat(records.get(0).getAsJsonArray("hypotheses").get(0).getAsJsonObject().keySet())
        .containsExactly("text", "logProb", "score", "length", "finished");
  }

  @Test
  void anOutputEndingInJsonlImpliesTheFormat() throws IOException {
    Path output = folder.resolve("out.jsonl");

    Run run =
        Run.of("decode", "-m", MARIAN, "examples/de.txt", "-o", output, "--tokens", "--quiet");

    assertThat(run).isEqualTo(new Run(0, "", ""));
    assertThat(Files.readAllLines(output))
        .hasSameSizeAs(Fixtures.german())
        .allMatch(line -> line.startsWith("{\"id\":") && line.contains("\"tokenLogProbs\":["));
  }

  @Test
  void onlyATerminalGetsColour() {
    byte[] input = Fixtures.german().get(0).getBytes(UTF_8);

    String plain = Run.withInput(input, false, "decode", "-m", MARIAN).out();
    String coloured = Run.withInput(input, true, "decode", "-m", MARIAN).out();

    assertThat(plain).doesNotContain("\u001b").startsWith("1: " + Fixtures.german().get(0));
    assertThat(coloured.contains("\u001b")).isEqualTo(System.getenv("NO_COLOR") == null);
    assertThat(coloured.replaceAll("\u001b\\[[0-9;]*m", "")).isEqualTo(plain);
  }

  @Test
  void nanFromTheModelIsAnErrorThatNamesTheLine() throws IOException {
    Path weights = Fixtures.copy(MARIAN, folder).resolve("model.safetensors");
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(weights)).order(ByteOrder.LITTLE_ENDIAN);
    int firstValue = Long.BYTES + (int) bytes.getLong(0); // of final_logits_bias
    Files.write(weights, bytes.putFloat(firstValue + 4 * 70, Float.NaN).array());

    Run run = Run.withInput("\nJa\n".getBytes(UTF_8), false, "decode", "-m", folder);

    assertThat(run.status()).isEqualTo(3);
    assertThat(run.err()).contains("line 2: error: the model gave scores that are NaN");
  }

  @ParameterizedTest
  @CsvSource({
    "-k 0, beam size must be from 1 to 1024",
    "-k five, is not an int",
    "--ngram 9, ngram must be from 1 to 8",
    "--decay 0, decay must be above 0",
    "-w -1, weight must be from 0",
    "--floor none, takes a number or 'off'",
    "--temperature 0, temperature must be",
    "--objective sum, is not one of additive",
    "--max-length 999, limit of 64",
    "--strategy beam --decay 0.3, --decay does not apply to --strategy beam",
    "--device tpu, device must be",
    "--device cpu --precision fp16, fp16 needs a GPU",
    "--beam-sise 3, did you mean --beam-size",
    "no-such-file.txt, no-such-file.txt: no such file",
  })
  void aWrongCallGetsOneLineThatNamesTheCause(String flags, String message) {
    Run.of((Object[]) ("decode -m " + MARIAN + " " + flags).split(" ", -1)).assertRefused(message);
  }

  @Test
  void aMissingModelGetsOneLineAndLeavesNoOutput() {
    Path output = folder.resolve("out.txt");

    Run.of("decode", "-m", folder.resolve("nothing"), "-o", output).assertRefused("no model at");
    Run.of("decode").assertRefused("--model");
    assertThat(output).doesNotExist();
  }
}
