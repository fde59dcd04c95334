package org.detbs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.detbs.Fixtures.MARIAN;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jpountz.lz4.LZ4FrameOutputStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.Layout;
import org.detbs.corpus.input.Lines;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How the job finds and reads its files. .ci/spark runs it. */
class SparkTextIT {
  /** Enough for several of Hadoop's blocks. */
  private static final List<String> LINES =
      IntStream.range(0, 20_000).mapToObj(i -> "Wir m\u00fcssen um " + i + " gehen.").toList();

  private final SparkSession spark = LocalSpark.session();

  @TempDir Path folder;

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

  @ParameterizedTest
  @ValueSource(strings = {"snappy", "lz4", "deflate", "bzip2", "gzip"})
  void textThatSparkCompressedIsReadWholeAndRefusedIfCutOff(String codec) throws IOException {
    Path part = written(LINES, codec);
    byte[] whole = Files.readAllBytes(part);

    assertThat(sources(part.getParent())).isEqualTo(LINES);

    for (int length : new int[] {whole.length - 12, whole.length / 2, 6}) {
      Path cut = folder.resolve(length + "-" + part.getFileName());
      Files.write(cut, Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> count(cut), "%d of %d bytes", length, whole.length)
          .isInstanceOf(InputException.class)
          .hasMessageContaining("cut off");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"snappy", "lz4", "deflate", "bzip2"})
  void anEmptyPartHasNoLines(String codec) throws IOException {
    assertThat(count(written(List.of(), codec))).isZero();
  }

  @Test
  void anotherFormatUnderACodecsSuffixIsRefused() throws IOException {
    Path frames = folder.resolve("frames.lz4");
    try (OutputStream out = new LZ4FrameOutputStream(Files.newOutputStream(frames))) {
      out.write("Guten Tag\n".getBytes(ISO_8859_1));
    }
    Path text = Files.writeString(folder.resolve("text.snappy"), "Guten Tag\n");
    Path records = Files.createFile(folder.resolve("records.jsonl.snappy"));

    job(frames, "-o", folder.resolve("out")).assertRefused("frames.lz4", "frame format");
    job(text, "-o", folder.resolve("out")).assertRefused("text.snappy", "not in Hadoop's format");
    job(records, "-o", folder.resolve("out")).assertRefused("is named as jsonl");
  }

  @Test
  void aPatternSkipsWhatHadoopSkips() throws IOException {
    for (String name :
        List.of(
            "in/a/part-0",
            "in/a/_started_1",
            "in/a/.part-0.swp",
            "in/a/part-1._COPYING_",
            "in/b/part-0",
            "in/_temporary/part-0",
            "in/.staging/part-0")) {
      Files.createDirectories(folder.resolve(name).getParent());
      Files.writeString(folder.resolve(name), name);
    }

    assertThat(sources(folder + "/in/a/*")).containsExactly("in/a/part-0");
    assertThat(sources(folder + "/in/*")).containsExactly("in/a/part-0", "in/b/part-0");
    assertThat(sources(folder + "/in/*/part-*")).containsExactly("in/a/part-0", "in/b/part-0");
    assertThat(sources(folder + "/in/_temporary")).containsExactly("in/_temporary/part-0");
  }

  @Test
  void aPatternOfParquetSkipsThemToo() throws IOException {
    Path input = folder.resolve("in");
    spark.sql("select 'Ja' as de").write().parquet(input.toString());
    Files.writeString(input.resolve("_started_1"), "no Parquet");

    Run run = job(input + "/*", "--field", "de", "--max-length", 3, "-o", folder.resolve("out"));

    assertThat(run.err()).contains("1 line:");
    assertThat(run.status()).isZero();
  }

  private Path written(List<String> lines, String codec) throws IOException {
    Path parts = folder.resolve(codec);
    spark
        .createDataset(lines, Encoders.STRING())
        .coalesce(1)
        .write()
        .option("compression", codec)
        .text(parts.toString());
    try (Stream<Path> files = Files.list(parts)) {
      return files
          .filter(f -> f.getFileName().toString().startsWith("part-"))
          .findAny()
          .orElseThrow();
    }
  }

  private List<String> sources(Object input) throws IOException {
    return new SparkText(spark, null)
        .read(input.toString()).collectAsList().stream().map(row -> row.getString(1)).toList();
  }

  private static long count(Path file) throws IOException {
    String name = file.toString();
    try (Lines lines =
        new Lines(SparkCodecs.open(name, new Configuration()), name, null, Layout.text(), false)) {
      return lines.countAll();
    }
  }

  private static Run job(Object... args) {
    return LocalSpark.job(MARIAN, args);
  }
}
