package org.detbs.cli;

import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.detbs.Fixtures.MARIAN;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.detbs.Translation;
import org.detbs.spark.SparkDecoder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The job's columns, summary and refusals, and those of the Java call. .ci/spark runs it. */
class SparkJobIT {
  private final SparkSession spark = LocalSpark.session();

  @TempDir Path folder;

  @Test
  void parquetKeepsItsColumnsAndGainsTheHypothesesOfOneMachine() {
    String input = folder.resolve("in").toString();
    String output = folder.resolve("out.parquet").toString();
    spark
        .sql(
            "select * from values ('a', 'Guten Tag', array(1.5)), ('b', null, null),"
                + " ('c', cast(x'e4' as string), array(2.5)) as t(id, `de.text`, more)")
        .write()
        .parquet(input);

    Run run = job(input, "--field", "de.text", "-o", output, "-k", 3, "--tokens");

    Dataset<Row> written = spark.read().parquet(output).orderBy("id");
    List<Row> rows = written.withColumn("texts", expr("hypotheses.text")).collectAsList();
    Translation expected;
    try (Decoder decoder = Decoder.load(MARIAN)) {
      DecodeOptions options = DecodeOptions.builder().beamSize(3).tokens(true).build();
      expected = decoder.decode(List.of("Guten Tag"), options).get(0);
    }
    assertThat(written.columns())
        .containsExactly("id", "de.text", "more", "hypotheses", "warning", "error");
    assertThat(rows).map(row -> row.getString(0)).containsExactly("a", "b", "c");
    assertThat(rows.get(0).getList(2)).hasToString("[1.5]");
    assertThat(rows.get(0).<String>getList(6)).isEqualTo(Fixtures.texts(expected));
    assertThat(rows.get(0).<Row>getList(3).get(0).<String>getList(5))
        .isEqualTo(expected.hypotheses().get(0).tokens());
    assertThat(rows).map(row -> row.getList(3).size()).containsExactly(3, 0, 0);
    assertThat(rows)
        .map(row -> row.getString(5))
        .containsExactly(null, null, "the sentence is not UTF-8");
    assertThat(run.err()).contains("3 lines: 1 blank, 0 shortened", "1 failed");
    assertThat(run.status()).isEqualTo(3);
  }

  @Test
  void theColumnsAndTheExitStatusOfTheReleaseAreStillThere() {
    Path input = Stored.FOLDER.resolve("mixed.txt");
    Path output = folder.resolve("out.parquet");
    Dataset<Row> released = spark.read().parquet(Stored.output("spark.parquet").toString());

    Run run =
        LocalSpark.job(Stored.MODEL, input, "-k", 2, "--max-length", 6, "--tokens", "-o", output);

    Dataset<Row> written = spark.read().parquet(output.toString());
    assertThat(run.status()).isEqualTo(Stored.status("spark.parquet"));
    assertThat(written.schema().fields()).contains(released.schema().fields());
    assertThat(withoutScores(written)).isEqualTo(withoutScores(released)).hasSize(5);
  }

  @Test
  void theSummaryCountsEachKindOfWarningOnItsOwn() throws IOException {
    String tooLong = "Wir gehen nach Hause ".repeat(30);
    List<String> lines =
        List.of(tooLong, "Wir gehen \u2603", "Wir \u2603 gehen", "Wir gehen. Wir haben Zeit.", "");
    Path input = Files.write(folder.resolve("in.txt"), lines);

    Run run = job(input, "-o", folder.resolve("out"), "--max-length", 2);

    assertThat(run.err())
        .contains(
            "5 lines: 1 blank, 1 shortened, 4 unfinished, 0 failed, 2 with unknown characters")
        .contains("1 seems to hold several sentences", "--split-sentences");
    assertThat(run.status()).isZero();
  }

  @Test
  void prefixesComeFromAColumnOfParquet() {
    String input = folder.resolve("in").toString();
    Path output = folder.resolve("out");
    spark
        .sql(
            "select id, 'Wir gehen' as de, start from values (0, 'Why'), (1, null),"
                + " (2, cast(x'e4' as string)) as t(id, start)")
        .write()
        .parquet(input);

    Run run = job(input, "--field", "de", "--prefix-field", "start", "-k", 2, "-o", output);

    List<Row> rows = textsAndErrors(output);
    assertThat(rows.get(0).<String>getList(0)).hasSize(2).allMatch(text -> text.startsWith("Why"));
    assertThat(rows.get(1).<String>getList(0)).hasSize(2).noneMatch(text -> text.startsWith("Why"));
    assertThat(rows.get(2).getString(1)).isEqualTo("the prefix is not UTF-8");
    assertThat(run.status()).isEqualTo(3);
    job(input, "--field", "de", "--prefix-field", "absent", "-o", folder.resolve("other"))
        .assertRefused("absent");
  }

  @Test
  void prefixesOfTextGoLineByLineHoweverTheFilesAreCut() throws IOException {
    Path input = Files.writeString(folder.resolve("in.txt"), "Wir gehen\n".repeat(5));
    Path prefixes = Files.createDirectory(folder.resolve("prefixes"));
    Files.writeString(prefixes.resolve("1"), "Why\n");
    Files.writeString(prefixes.resolve("2"), "He\nThis\nMy\nCould\n");
    Path output = folder.resolve("out");

    Run run = job(input, "--prefixes", prefixes, "-k", 1, "-o", output);

    assertThat(run.status()).as(run.err()).isZero();
    assertThat(textsAndErrors(output))
        .zipSatisfy(
            List.of("Why", "He", "This", "My", "Could"),
            (row, prefix) -> assertThat(row.<String>getList(0).get(0)).startsWith(prefix));
    assertThat(spark.read().json(output.toString()).columns())
        .containsExactlyInAnyOrder("id", "source", "hypotheses");
    Path other = folder.resolve("other");
    job(input, "--prefixes", prefixes.resolve("2"), "-o", other).assertRefused("5 lines", "has 4");
    job(input, "--prefix-field", "start", "-o", other).assertRefused("needs Parquet");
    job(input, "--field", "de", "--prefixes", prefixes, "-o", other)
        .assertRefused("--prefix-field");
  }

  @Test
  void sentencesAreSplitAndBansAreReadOnTheDriver() throws IOException {
    Path input = Files.writeString(folder.resolve("in.txt"), "Ich bin m\u00fcde. Gute Nacht.\n");
    Path bans = Files.writeString(folder.resolve("bans.txt"), "tired\n");
    Path output = folder.resolve("out");

    Run run =
        LocalSpark.job(
            Fixtures.DEMO, input, "--split-sentences", "--ban-file", bans, "-k", 1, "-o", output);

    assertThat(run.err()).contains("1 line:").doesNotContain("several sentences");
    assertThat(textsAndErrors(output).get(0).<String>getList(0).get(0))
        .startsWith("I")
        .endsWith(". Good night.")
        .doesNotContainPattern("\\btired\\b");
  }

  @Test
  void anEmptyInputGivesAnEmptyOutput() throws IOException {
    Run run = job(Files.createFile(folder.resolve("in.txt")), "-o", folder.resolve("out"));

    assertThat(run.err()).contains("0 lines");
    assertThat(run.status()).isZero();
    assertThat(folder.resolve("out/_SUCCESS")).exists();
  }

  @Test
  void aWrongCallGetsOneLine() {
    Path output = folder.resolve("out");

    job(folder.resolve("nothing"), "-o", output).assertRefused("no such file");
    job("examples/de.txt", "-o", output, "--format", "csv").assertRefused("jsonl, parquet");
    job(folder, "-o", output, "--beam-sise", 2).assertRefused("did you mean --beam-size");
    job("src/test/resources/fixtures/demo.jsonl", "-o", output).assertRefused("is named as jsonl");
    assertThat(output).doesNotExist();
    job("examples/de.txt", "-o", output, "--max-length", 999).assertRefused("limit of 64");
    LocalSpark.job(folder.resolve("no model"), "examples/de.txt", "-o", folder.resolve("other"))
        .assertRefused("on the driver: no model at");
  }

  @Test
  void aColumnThatIsMissingOrTakenIsRefusedByName() {
    Dataset<Row> rows = spark.sql("select 1 as n, 'Ja' as de, 'mine' as Error");

    assertThatIllegalArgumentException()
        .isThrownBy(() -> decode(rows, "en"))
        .withMessageContaining("en");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> decode(rows, "n"))
        .withMessageContaining("not of strings");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> decode(rows, "de"))
        .withMessageContaining("'error' already");
  }

  private static Dataset<Row> decode(Dataset<Row> rows, String column) {
    return SparkDecoder.withHypotheses(
        rows, column, MARIAN, LoadOptions.defaults(), DecodeOptions.defaults());
  }

  private List<Row> textsAndErrors(Path output) {
    return spark
        .read()
        .schema("id long, hypotheses array<struct<text: string>>, error string")
        .json(output.toString())
        .orderBy("id")
        .select("hypotheses.text", "error")
        .collectAsList();
  }

  private static List<Row> withoutScores(Dataset<Row> rows) {
    return rows.orderBy("id")
        .selectExpr(
            "id",
            "source",
            "hypotheses.text",
            "hypotheses.tokens",
            "hypotheses.length",
            "hypotheses.finished",
            "warning is null",
            "error is null")
        .collectAsList();
  }

  private static Run job(Object... args) {
    return LocalSpark.job(MARIAN, args);
  }
}
