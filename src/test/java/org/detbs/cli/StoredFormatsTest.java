package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Users have files like those in src/test/resources/stored, so these never change. */
class StoredFormatsTest {
  private static final Path STORED = Path.of("src/test/resources/stored");
  private static final Path SOURCE = STORED.resolve("de.txt");

  @TempDir Path folder;

  /** The run has windows of two lines, and broke off while it wrote the second. */
  @Test
  void aResumeStateOfVersion1GoesOn() throws IOException {
    Path output = Fixtures.copy(STORED.resolve("resume-1"), folder).resolve("out.jsonl");
    List<String> kept = Files.readAllLines(output).subList(0, 2);

    Run run =
        Run.of(
            "decode",
            "-m",
            MARIAN,
            SOURCE,
            "-k",
            2,
            "--max-length",
            6,
            "--floor",
            0.5,
            "-o",
            output,
            "--resume");

    assertThat(run.err()).contains("resuming after line 2");
    assertThat(Files.readString(output)).startsWith(String.join("\n", kept));
    assertThat(new Run(0, Files.readString(output), "").records())
        .map(record -> record.get("source").getAsString())
        .isEqualTo(Files.readAllLines(SOURCE));
  }

  /** Its one point has made-up measures, so that measuring it again would show. */
  @Test
  void aSweepFolderOfVersion1IsExtended() throws IOException {
    Files.copy(STORED.resolve("sweep-1/sweep.json"), folder.resolve("sweep.json"));
    Fixtures.copy(
        STORED.resolve("sweep-1/points"), Files.createDirectory(folder.resolve("points")));

    Run run = sweep();

    assertThat(run.err()).contains("1 to measure, 1 from earlier runs");
    assertThat(Files.readAllLines(folder.resolve("results.csv")))
        .hasSize(3)
        .startsWith(
            "k,series,parameter,value,minBleu,medianBleu,maxBleu,diversity,d1,d2,d3,d4,pairwiseBleu,corpusBleu,chrf,repeated,unfinished,meanBleu,overlap",
            "2,additive,weight,0.1,10.0000,20.0000,30.0000,0.5000,0.4000,0.5000,0.6000,,40.0000,25.0000,45.0000,0.0000,0.1250,,");

    Files.writeString(folder.resolve("sweep.json"), "{\"version\": 99}");
    sweep().assertRefused("format version 99");
  }

  private Run sweep() {
    return Run.of(
        "sweep",
        "-m",
        MARIAN,
        SOURCE,
        "-r",
        STORED.resolve("en.txt"),
        "-k",
        2,
        "--max-length",
        6,
        "--series",
        "additive=0.1,0.2",
        "-o",
        folder);
  }
}
