package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.ZstdInputStream;
import com.google.gson.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.apache.commons.io.file.PathUtils;
import org.detbs.Fixtures;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The runs and the sweep that the release stored resume and open whole, with no extra flag. */
class StoredFormatsTest {
  private static final Path RUNS = Stored.RELEASE.resolve("runs");
  private static final Path SOURCE = Stored.FOLDER.resolve("de.txt");
  private static final String FINISHED = "finished.jsonl.gz";
  private static final int FIRST_WINDOW = 2048;
  private static final List<String> SERIES =
      List.of("beam=1", "additive=0.1", "oversample=1", "diverse-mbr=0.5");

  @TempDir Path folder;
  @TempDir Path model;

  @BeforeEach
  void copyTheModel() throws IOException {
    Fixtures.copy(Stored.MODEL, model);
  }

  @ParameterizedTest
  @ValueSource(strings = {"unfinished.jsonl.gz", "unfinished.jsonl.zst"})
  void aCompressedRunGoesOnToWhatTheReleaseGaveUnbroken(String name) throws IOException {
    Path output = Fixtures.copy(RUNS, folder).resolve(name);
    byte[] kept = Files.readAllBytes(output);

    Run run = resume(output);

    assertThat(run.err()).contains("resuming after line 2,048", "2,148 lines", " 1 shortened");
    assertThat(run.status()).isZero();
    assertThat(Files.readAllBytes(output)).startsWith(kept);
    assertThat(records(output))
        .map(StoredFormatsTest::withoutScores)
        .isEqualTo(
            records(RUNS.resolve(FINISHED)).stream()
                .map(StoredFormatsTest::withoutScores)
                .toList());
  }

  @Test
  void aPlainRunGoesOnAndIsThenKnownToBeFinished() throws IOException {
    Path output = Fixtures.copy(RUNS, folder).resolve("unfinished.txt");
    assertThat(Files.readAllLines(output)).hasSize(2 * FIRST_WINDOW);
    List<String> expected = new ArrayList<>();
    for (JsonObject record : records(RUNS.resolve(FINISHED))) {
      expected.addAll(texts(record).isEmpty() ? List.of("", "") : texts(record));
    }

    assertThat(resume(output, "--format", "plain").status()).isZero();
    Run again = resume(output, "--format", "plain");

    assertThat(again.err()).contains("resuming after line 2,148");
    assertThat(Files.readAllLines(output)).isEqualTo(expected);
  }

  @Test
  void aFinishedRunIsLeftAsItIs() throws IOException {
    Path output = Fixtures.copy(RUNS, folder).resolve(FINISHED);

    Run run = resume(output);

    assertThat(run.err()).contains("2,148 lines", "2,045 blank", " 1 shortened");
    assertThat(run.status()).isZero();
    assertThat(output).hasSameBinaryContentAs(RUNS.resolve(FINISHED));
  }

  @Test
  void version1IsCheckedAgainstAFileThatItListsAndNoReaderOpens() throws IOException {
    Path output = Fixtures.copy(RUNS, folder).resolve("unfinished.jsonl.gz");
    Path sweep = storedSweep();

    Files.writeString(model.resolve("training_args.bin"), "changed");
    resume(output).assertRefused("training_args.bin was", "is now 7 bytes");
    sweep(sweep, SERIES).assertRefused("training_args.bin");

    Files.delete(model.resolve("training_args.bin"));
    resume(output).assertRefused("training_args.bin was", "is now absent");
    sweep(sweep, SERIES).assertRefused("training_args.bin");
    assertThat(output).hasSameBinaryContentAs(RUNS.resolve("unfinished.jsonl.gz"));
  }

  @Test
  void aSweepFolderOpensWithAllItsPointsAndIsExtended() throws IOException {
    Path sweep = storedSweep();
    List<String> released = Files.readAllLines(sweep.resolve("results.csv"));
    Files.delete(sweep.resolve("results.csv"));

    Run run = sweep(sweep, SERIES);
    List<String> reopened = Files.readAllLines(sweep.resolve("results.csv"));
    Run extended = sweep(sweep, List.of("additive=0.1,0.2"));

    assertThat(run.err()).contains("0 to measure, 4 from earlier runs");
    assertThat(reopened) // New columns come at the end.
        .zipSatisfy(released, (now, then) -> assertThat(now + ",").startsWith(then + ","));
    assertThat(extended.err()).contains("1 to measure, 1 from earlier runs");
    assertThat(extended.status()).isZero();
  }

  @Test
  void aSweepFolderOfALaterVersionIsRefused() throws IOException {
    Path sweep = storedSweep();
    Files.writeString(sweep.resolve("sweep.json"), "{\"version\": 99}");

    sweep(sweep, SERIES).assertRefused("format version 99");
  }

  /** This state has windows of two lines, and its output ends in half a record. */
  @Test
  void aRunThatBrokeOffWithinARecordGoesOn() throws IOException {
    Path output = Fixtures.copy(Stored.FOLDER.resolve("resume-1"), folder).resolve("out.jsonl");
    List<String> kept = Files.readAllLines(output).subList(0, 2);
    Files.delete(model.resolve("training_args.bin"));

    Run run = run("decode", SOURCE, "--floor", 0.5, "-o", output, "--resume");

    assertThat(run.err()).contains("resuming after line 2");
    assertThat(Files.readString(output)).startsWith(String.join("\n", kept));
    assertThat(records(output))
        .map(record -> record.get("source").getAsString())
        .isEqualTo(Files.readAllLines(SOURCE));
  }

  private Path storedSweep() throws IOException {
    Path sweep = Files.createDirectory(folder.resolve("sweep"));
    PathUtils.copyDirectory(Stored.RELEASE.resolve("sweep"), sweep);
    return sweep;
  }

  private Run resume(Path output, Object... flags) {
    Path corpus = Stored.FOLDER.resolve("corpus.txt");
    Stream<Object> call = Stream.of(corpus, "--threads", 1, "-o", output, "--resume");
    return run("decode", Stream.concat(call, Stream.of(flags)).toArray());
  }

  private Run sweep(Path output, List<String> series) {
    Stream<Object> call = Stream.of(SOURCE, "-r", Stored.FOLDER.resolve("en.txt"), "-o", output);
    return run("sweep", Stream.concat(call, series.stream().map("--series="::concat)).toArray());
  }

  private Run run(String command, Object... rest) {
    Stream<Object> search = Stream.of(command, "-m", model, "-k", 2, "--max-length", 6);
    return Run.of(Stream.concat(search, Stream.of(rest)).toArray());
  }

  private static List<JsonObject> records(Path file) throws IOException {
    String name = file.toString();
    try (InputStream raw = Files.newInputStream(file);
        InputStream in =
            name.endsWith(".gz")
                ? new GZIPInputStream(raw)
                : name.endsWith(".zst") ? new ZstdInputStream(raw) : raw) {
      return new Run(0, new String(in.readAllBytes(), UTF_8), "").records();
    }
  }

  /** Scores can differ in their last digits between machines. */
  private static String withoutScores(JsonObject record) {
    return record.get("id") + " " + record.get("source") + " " + texts(record);
  }

  private static List<String> texts(JsonObject record) {
    return record.getAsJsonArray("hypotheses").asList().stream()
        .map(hypothesis -> hypothesis.getAsJsonObject().get("text").getAsString())
        .toList();
  }
}
