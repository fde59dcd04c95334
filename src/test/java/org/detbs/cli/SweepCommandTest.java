package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code sweep} and {@code tune}, which share their flags. */
class SweepCommandTest {
  @TempDir Path folder;

  private Run run(String command, String flags) {
    String usual =
        command + " -m " + MARIAN + " examples/de.txt -r examples/en.txt --max-length 8 ";
    Stream<Object> output = command.equals("sweep") ? Stream.of("-o", folder) : Stream.of();
    return Run.of(Stream.concat(Stream.of((usual + flags).split(" ", -1)), output).toArray());
  }

  @Test
  void aSweepWritesItsTablesAndFigureAndResumes() throws IOException {
    String flags =
        "-k 2,3 --series diverse=0.8 --series oversample=1 --series diverse-mbr=0.5,1"
            + " --series stochastic=0.5";
    Run first = run("sweep", flags);
    List<String> csv = Files.readAllLines(folder.resolve("results.csv"));

    assertThat(first.status()).as(first.err()).isZero();
    assertThat(first.out()).contains("## k = 2", "## k = 3", "| diverse MBR |");
    assertThat(csv).hasSize(11).element(1).asString().startsWith("2,diverse,weight,0.8,");
    assertThat(Files.readString(folder.resolve("figure.svg")))
        .contains("<svg", "k = 3", "diverse MBR");
    assertThat(ImageIO.read(folder.resolve("figure.png").toFile()).getWidth()).isPositive();

    Files.writeString(folder.resolve("points/k3-stochastic-0.5.json"), "{\"sen");
    Run second = run("sweep", flags);

    assertThat(second.err()).contains("1 to measure, 9 from earlier runs");
    assertThat(Files.readAllLines(folder.resolve("results.csv"))).isEqualTo(csv);
    run("sweep", flags + " --sentences 3")
        .assertRefused("differs in: the references, the sentences");
    run("sweep", flags + " --allow-unk").assertRefused("differs in: --allow-unk");
  }

  @Test
  void aStoredPointIsDecodedAgainOnlyIfItLacksAMeasure(@TempDir Path other) throws IOException {
    String flags = "-k 2 --series beam=1 --series weighted-mbr=0.5";
    run("sweep", flags);
    Path point = folder.resolve("points/k2-beam-1.json");
    Files.writeString(point, Files.readString(point).replace("\"overlap\"", "\"later\""));

    assertThat(run("sweep", flags + " --against pairwiseBleu --tokenizer 13a").err())
        .contains("0 to measure");
    Run again = run("sweep", flags + " --measure meanBleu --against overlap");
    assertThat(again.err()).contains("1 to measure, 1 from earlier runs");
    assertThat(again.out()).contains("| mean BLEU | over beam search | overlap |", "weighted MBR");
    assertThat(Files.readString(folder.resolve("figure.svg"))).contains("overlap (lower is");

    String lists =
        Files.readAllLines(Path.of("examples/de.txt")).stream()
            .map(line -> "id|" + line + "\nyes|1\n\n")
            .collect(Collectors.joining());
    Path gold = Files.writeString(other.resolve("gold"), lists);
    String accepted = flags + " --measure accepted --accepted " + gold;
    assertThat(run("sweep", accepted).err()).contains("2 to measure");
    assertThat(run("sweep", accepted).err()).contains("0 to measure");
    Files.writeString(gold, lists.replace("yes|", "no|"));
    assertThat(run("sweep", accepted).err()).contains("2 to measure");
    run("sweep", flags + " --tokenizer intl").assertRefused("differs in: --tokenizer");
  }

  @Test
  void theReverseModelServesTheSeriesThatOversampleAndIsRefusedWithoutOne() {
    String reverse = " --reverse-weight 1 --reverse-model " + MARIAN;
    Run run =
        run("sweep", "-k 2 --series beam=1 --series likeliest=0.1 --series coverage=0" + reverse);

    assertThat(run.out()).as(run.err()).contains("oversampled, likeliest", "oversampled, coverage");
    run("sweep", "-k 2" + reverse).assertRefused("without a series that oversamples");
    run("tune", "-k 2" + reverse).assertRefused("without --oversample");
    run("tune", "--choose coverage").assertRefused("without --oversample");
  }

  @Test
  void tuneKeepsTheOversamplingThatItWasGiven() {
    String given = "--oversample 4 --choose likeliest --reverse-model " + MARIAN;
    Run tuned =
        run(
            "tune",
            "-k 2 --ngram 2 --decay 1 --sentences 2 --max-loss 100 --against overlap " + given);

    assertThat(tuned.out()).as(tuned.err()).endsWith(given + "\n");
    assertThat(tuned.err()).contains(", overlap 0.");
  }

  @Test
  void aMeasureThatCannotBeTakenIsRefusedBeforeAnyWork() {
    run("sweep", "--measure bleu").assertRefused("--measure: 'bleu' is not one of minBleu");
    run("tune", "--measure accepted").assertRefused("--measure accepted needs --accepted");
    run("sweep", "-k 1,2 --against overlap").assertRefused("needs a k of at least 2");
  }

  @Test
  void aSweepRefusesABadGridOrAFolderInUseBeforeItStarts() throws IOException {
    run("sweep", "--series best").assertRefused("'best' is not one of beam");
    run("sweep", "--series beam=0.5,0").assertRefused("temperature must be");
    Files.writeString(folder.resolve("results.csv"), "mine");
    run("sweep", "-k 2").assertRefused("holds other files");
  }

  @Test
  void aSweepThatMeasuredNothingDoesNotClaimItsFolder() {
    String flags = "-k 2 --series beam=1";

    assertThat(run("sweep", flags + " --source-lang xx").status()).isEqualTo(2);
    assertThat(run("sweep", flags).status()).isZero();
  }

  @Test
  void aShortenedSentenceIsNamedOnceAndOneThatFailsStopsTheComparison() throws IOException {
    Path source = Files.writeString(folder.resolve("de"), "Das\n" + "und ".repeat(100));
    Path reference = Files.writeString(folder.resolve("en"), "Yes\nand");
    Object[] call = {
      "tune",
      "-m",
      MARIAN,
      source,
      "-r",
      reference,
      "--ngram=2",
      "--decay=1",
      "--max-length=2",
      "--quiet"
    };

    assertThat(Run.of(call).err()).contains("line 2: warning: shortened").hasLineCount(1);
    Files.writeString(source, "Das\n" + "x".repeat(70_000));
    Run.of(call).assertRefused("line 2: the line has 70000 characters");
  }

  @Test
  void tunePrintsFlagsThatDecodeAccepts() {
    Run tuned = run("tune", "-k 3 --ngram 2,3 --decay 0.3 --max-loss 100 --quiet");

    assertThat(tuned.out())
        .matches("-k 3 --objective \\w+ --weight \\S+ --ngram [23] --decay 0.3\n");
    String decode = "decode -m " + MARIAN + " examples/de.txt " + tuned.out().strip();
    assertThat(Run.of((Object[]) decode.split(" ", -1)).status()).isZero();
  }
}
