package org.detbs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.detbs.Fixtures.MARIAN;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.detbs.Translation;
import org.detbs.cli.progress.Console;
import org.detbs.spark.SparkDecoder;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The Java call and the job, on a Spark within this process. .ci/spark runs it. */
class SparkJobIT {
  private static SparkSession spark;

  @TempDir Path folder;

  @BeforeAll
  static void start() {
    spark =
        SparkSession.builder()
            .master("local[2]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", false)
            .getOrCreate();
  }

  @AfterAll
  static void stop() {
    spark.stop();
  }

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
    assertThat(run.err()).contains("3 lines: 0 shortened, 1 failed");
    assertThat(run.status()).isEqualTo(3);
  }

  @Test
  void idsCountThroughAFoldersFilesAsOnOneMachine() throws IOException {
    Path input = Files.createDirectory(folder.resolve("in put"));
    Files.writeString(input.resolve("2.txt"), "Nein\nsch\u00f6n\n\nEnde", ISO_8859_1);
    Files.writeString(input.resolve("1.txt"), "\uFEFFJa\rso\r\n");
    Files.writeString(input.resolve("_SUCCESS"), "not input");
    Path output = folder.resolve("out");

    Run run = job(input, "-o", output);

    List<Row> rows =
        spark
            .read()
            .json(output.toString())
            .orderBy("id")
            .selectExpr("id", "source", "size(hypotheses)", "error is null")
            .collectAsList();
    assertThat(rows)
        .map(row -> row.mkString(" "))
        .containsExactly(
            "0 Ja\rso 5 true",
            "1 Nein 5 true",
            "2 sch\\xf6n 0 false",
            "3  0 true",
            "4 Ende 5 true");
    assertThat(run.status()).isEqualTo(3);
    job(input, "-o", output).assertRefused("already exists");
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

  private static Run job(Object... args) {
    String[] call =
        Stream.concat(Stream.of("-m", MARIAN), Stream.of(args))
            .map(String::valueOf)
            .toArray(String[]::new);
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    Console console =
        new Console(
            InputStream.nullInputStream(),
            OutputStream.nullOutputStream(),
            new PrintStream(err, true, UTF_8),
            false,
            false);
    return new Run(SparkJob.run(console, call), "", err.toString(UTF_8));
  }
}
