package org.detbs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import com.google.gson.JsonObject;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.detbs.Fixtures;
import org.detbs.cli.flags.Choices;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

/** Corpora through the command line: what is in them, and what is refused. */
class CorpusRunnerTest {
  @TempDir Path folder;
  private Path input;
  private Path output;

  @BeforeEach
  void writeInput() throws IOException {
    input = Files.write(folder.resolve("de.txt"), Fixtures.german());
    output = folder.resolve("out.jsonl");
  }

  @Test
  void everyKindOfLineKeepsItsPlaceAndIsCounted() throws IOException {
    String lines =
        String.join("\n", "und", " ", "und ".repeat(100), "gr\u00fcn", "x".repeat(70_000), "und");
    Files.writeString(input, lines, ISO_8859_1);

    Run run = decode("--format", "jsonl", "--min-length", 2, "--max-length", 2, "-k", 2);

    List<JsonObject> records = run.records();
    assertThat(records)
        .map(r -> r.getAsJsonArray("hypotheses").size())
        .containsExactly(2, 0, 2, 0, 0, 2);
    assertThat(records).filteredOn(r -> r.has("warning")).containsExactly(records.get(2));
    assertThat(records).filteredOn(r -> r.has("error")).isEqualTo(records.subList(3, 5));
    assertThat(run.err())
        .contains(
            "line 3: warning: shortened",
            "line 4: error: the line is not UTF-8",
            "line 5: error: the line has 70000 characters",
            "6 lines in ",
            "1 blank, 1 shortened, 3 unfinished, 2 failed");
    assertThat(run.status()).isEqualTo(3);
  }

  @Test
  void aSpecialTokensSpellingInTheSourceIsText() throws IOException {
    // Read as one token each, these would fit within the model's 64.
    Files.write(input, List.of("</s>".repeat(60), "<pad>".repeat(60)));

    Run run = decode("--format", "jsonl");

    assertThat(run.records())
        .hasSize(2)
        .allMatch(record -> record.get("warning").getAsString().contains("shortened"));
    assertThat(decode("--format", "plain").out().lines())
        .hasSize(10)
        .noneMatch(line -> line.contains("<pad>"));
  }

  @Test
  void aNamedEncodingGivesTheCleanFilesResult() throws IOException {
    String clean = decode().out();
    Files.write(input, Fixtures.german(), ISO_8859_1);

    decode("-o", output).assertRefused("line 1 is not UTF-8", "--encoding");
    assertThat(output).doesNotExist();
    assertThat(decode("--encoding", "latin-1").out()).isEqualTo(clean);
  }

  @Test
  void theOtherFieldsComeAlongAndMessagesCountTheHeader() throws IOException {
    input = Files.writeString(folder.resolve("in.tsv"), "id\tde\nx7\tJa\nx8\n");

    Run run = decode("--field", "de");

    assertThat(run.out())
        .startsWith("{\"id\":0,\"source\":\"Ja\",\"fields\":{\"id\":\"x7\"},\"hypotheses\":[{");
    assertThat(run.err()).contains("line 3: error:");
    decode().assertRefused("tsv input needs --field");
    decode("--input-format", "jsonl", "--field", "de").assertRefused("line 1", "not one JSON");
  }

  @Test
  void twoReplicasGiveTheOutputOfOne() throws IOException {
    Files.write(
        input,
        IntStream.range(0, 7000)
            .mapToObj(i -> i % 20 == 0 ? Fixtures.german().get(i % 7) : "")
            .toList());

    Run one = decode("--format", "moses", "--max-length", 4, "--device", "cpu", "--threads", 1);
    Run two = decode("--format", "moses", "--max-length", 4, "--device", "cpu,cpu", "--threads", 2);

    assertThat(two.err()).containsPattern("using cpu.* 1 thread.*; cpu.* 1 thread");
    assertThat(two.out()).isEqualTo(one.out()).contains("\n6999 ||| ");
  }

  @Test
  void eachListedDeviceGetsTheOtherFlagsAndItsShareOfTheThreads() {
    DecodeCommand command = new DecodeCommand(null);
    Choices.registerOn(new CommandLine(command))
        .parseArgs("-m", "demo", "--device", "cuda:0, cuda:1", "--threads=5", "--precision=fp16");

    assertThat(command.model.replicas())
        .map(options -> options.device() + " " + options.threads() + " " + options.precision())
        .containsExactly("cuda:0 3 FP16", "cuda:1 2 FP16");
  }

  @Test
  void anOutputIsReplacedOnlyIfAskedAndTheInputNever() throws IOException {
    Files.writeString(output, "mine".repeat(10_000));
    Path link = Files.createLink(folder.resolve("link"), input);

    decode("-o", output).assertRefused("exists", "--overwrite");
    decode("-o", output, "--resume").assertRefused("cannot resume");
    decode("-o", output, "--overwrite", "--max-length", 999).assertRefused("limit of 64");
    decode("-o", link, "--overwrite").assertRefused("is the input");
    decode("-o", folder).assertRefused("is a folder");
    decode("-o", folder.resolve("no/out")).assertRefused("folder does not exist");
    assertThat(output).hasContent("mine".repeat(10_000));
    assertThat(Files.readAllLines(input)).isEqualTo(Fixtures.german());

    assertThat(decode("-o", output, "--overwrite").status()).isZero();
    assertThat(output).hasContent(decode("--format", "jsonl").out());
  }

  @Test
  void resumingNamesWhatHasChanged() throws IOException {
    Path model = Fixtures.copy(MARIAN, Files.createDirectory(folder.resolve("model")));
    decode("-o", output, "-k", 2);
    String done = Files.readString(output);
    Files.writeString(model.resolve("train.log"), "no part of the model");
    Object[] moved = {"decode", "-m", model, input, "-o", output, "--resume", "--beam-size=2"};

    assertThat(Run.of(moved).status()).isZero();
    decode("-o", output, "--resume", "-k", 3).assertRefused("--beam-size was 2 and is now 3");
    decode("-o", output, "--resume", "-k", 2, "--unique").assertRefused("--unique was absent");
    Files.writeString(
        model.resolve("config.json"), Files.readString(model.resolve("config.json")) + " ");
    Run.of(moved).assertRefused("the model's config.json was");
    Files.writeString(input, Files.readString(input).replace("Buch", "Tuch"));
    decode("-o", output, "--resume", "-k", 2).assertRefused("the input was");
    assertThat(output).hasContent(done);
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void resumingNoticesAChangeToAModelThatIsNamedAsInTheHuggingFaceCache() throws Exception {
    Path repository =
        Files.createDirectories(folder.resolve("hub/models--owner--name/refs")).getParent();
    Path model =
        Fixtures.copy(MARIAN, Files.createDirectories(repository.resolve("snapshots/0a1b")));
    Files.writeString(repository.resolve("refs/main"), "0a1b");
    Files.writeString(model.resolve("config.json"), " ", StandardOpenOption.APPEND);
    decode("-o", output);

    try (Child child =
        Child.start(
            List.of("env", "HF_HUB_CACHE=" + folder.resolve("hub")),
            "decode",
            "-m",
            "owner/name",
            input,
            "-o",
            output,
            "--resume")) {
      Run run = child.await();

      assertThat(run.err()).contains("the model's config.json was").doesNotContain("safetensors");
      assertThat(run.status()).isEqualTo(2);
    }
  }

  @Test
  void anEmptyInputGivesAnEmptyArchive() throws IOException {
    Files.writeString(input, "");
    Path packed = folder.resolve("out.gz");

    assertThat(decode("-o", packed).status()).isZero();

    assertThat(new GZIPInputStream(new ByteArrayInputStream(Files.readAllBytes(packed)))).isEmpty();
  }

  @Test
  void scoringAPipeFindsOutAtItsEndThatItIsShort() {
    Run run = Run.withInput("Ja\n".getBytes(UTF_8), false, "score", "-m", MARIAN, "-", input);

    assertThat(run.out()).hasLineCount(1);
    assertThat(run.err()).contains("standard input has 1 lines", "has 8");
    assertThat(run.status()).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource({
    "--resume, needs a file as --output",
    "--resume --overwrite, not both",
    "--resume -o target/never, needs its input in a file",
    "--encoding klingon, is not an encoding",
    "--field de, needs --input-format",
    "--format moses --tokens, no place for --tokens",
    "'--device cpu,auto', cannot hold auto",
    "'--device cpu,', device must be",
  })
  void aWrongCallIsRefused(String flags, String message) {
    Run.of((Object[]) ("decode -m " + MARIAN + " " + flags).split(" ", -1)).assertRefused(message);
  }

  private Run decode(Object... flags) {
    return Run.of(
        Stream.concat(Stream.of("decode", "-m", MARIAN, input), Stream.of(flags)).toArray());
  }
}
