package org.detbs.cli;

import java.io.IOException;
import java.io.Serializable;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.compress.CompressionCodecFactory;
import org.apache.spark.Partitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import org.apache.spark.util.TaskCompletionListener;
import org.detbs.corpus.input.Layout;
import org.detbs.corpus.input.Line;
import org.detbs.corpus.input.Lines;
import org.detbs.corpus.input.Pairs;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * Reads text files into rows, by the same rules as on one machine. Spark's own reader has no line
 * numbers, ends a line at a lone CR, and silently replaces bytes that are not UTF-8.
 */
final class SparkText {
  private static final long LINES_PER_TASK = 100_000;
  private static final String COLUMNS = "id long, source string, unread string";

  /** The files of an input, each with the id of its first line. */
  private record Counted(List<Tuple2<String, Long>> starts, long lines) {}

  private final SparkSession spark;
  private final JavaSparkContext context;
  private final Opener opener;

  SparkText(SparkSession spark, @Nullable Charset encoding) {
    this.spark = spark;
    context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    opener =
        new Opener(
            context.broadcast(new SerializableConfiguration(context.hadoopConfiguration())),
            encoding == null ? null : encoding.name());
  }

  /**
   * Returns the columns {@code id}, {@code source} and {@code unread}, which is null or why the
   * line cannot be used. Ids count through the files in the order of their paths, and each
   * partition holds a range of them, in order.
   */
  Dataset<Row> read(String input) throws IOException {
    return spark.createDataFrame(rows(count(input)), StructType.fromDDL(COLUMNS));
  }

  /** Returns the same with one more column, {@code prefix}, from the lines of a second input. */
  Dataset<Row> read(String input, String prefixes) throws IOException {
    Counted left = count(input);
    Counted right = count(prefixes);
    Pairs.requireEqual(input, left.lines(), prefixes, right.lines());
    // With equal numbers of lines, both sides have the same ids in the same partitions.
    JavaRDD<Row> rows = rows(left).zip(rows(right)).map(pair -> joined(pair._1(), pair._2()));
    return spark.createDataFrame(rows, StructType.fromDDL(COLUMNS + ", prefix string"));
  }

  /** Returns enough tasks to keep the cluster busy, and to lose little when one fails. */
  static int tasks(SparkSession spark, long lines) {
    long small = (lines + LINES_PER_TASK - 1) / LINES_PER_TASK;
    return Math.toIntExact(Math.max(small, spark.sparkContext().defaultParallelism()));
  }

  private Counted count(String input) throws IOException {
    Configuration hadoop = context.hadoopConfiguration();
    List<String> files = SparkFileList.of(input, hadoop);
    CompressionCodecFactory codecs = new CompressionCodecFactory(hadoop);
    files.forEach(file -> SparkCodecs.requireText(file, codecs));
    opener.open(files.get(0)).close(); // A wrong format or encoding shows before any task starts.

    List<Long> counts = context.parallelize(files, files.size()).map(opener::count).collect();
    List<Tuple2<String, Long>> starts = new ArrayList<>();
    long total = 0;
    for (int i = 0; i < files.size(); i++) {
      starts.add(new Tuple2<>(files.get(i), total));
      total += counts.get(i);
    }
    return new Counted(starts, total);
  }

  private JavaRDD<Row> rows(Counted input) {
    return context
        .parallelize(input.starts(), input.starts().size())
        .flatMapToPair(opener::rows)
        .repartitionAndSortWithinPartitions(new Ranges(input.lines(), tasks(spark, input.lines())))
        .values();
  }

  private static Row joined(Row source, Row prefix) {
    Object error =
        source.isNullAt(2) && !prefix.isNullAt(2)
            ? "in the prefix, " + prefix.get(2)
            : source.get(2);
    return RowFactory.create(source.get(0), source.get(1), error, prefix.get(1));
  }

  private record Opener(Broadcast<SerializableConfiguration> hadoop, @Nullable String encoding)
      implements Serializable {
    Lines open(String file) throws IOException {
      Charset charset = encoding == null ? null : Charset.forName(encoding);
      return new Lines(
          SparkCodecs.open(file, hadoop.value().value()), file, charset, Layout.text(), false);
    }

    long count(String file) throws IOException {
      try (Lines lines = open(file)) {
        return lines.countAll();
      }
    }

    Iterator<Tuple2<Long, Row>> rows(Tuple2<String, Long> start) throws IOException {
      Lines lines = open(start._1());
      TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> lines.close());
      Iterator<Long> ids = Stream.iterate(start._2(), id -> id + 1).iterator();
      return Stream.iterate(lines.next(), Objects::nonNull, last -> lines.next())
          .map(line -> keyed(ids.next(), line))
          .iterator();
    }

    private static Tuple2<Long, Row> keyed(long id, Line line) {
      return new Tuple2<>(id, RowFactory.create(id, line.text(), line.error()));
    }
  }

  /** Puts the ids, which count from 0, into ranges of equal length. */
  private static final class Ranges extends Partitioner {
    private static final long serialVersionUID = 1;

    private final int count;
    private final long length;

    Ranges(long total, int count) {
      this.count = count;
      length = Math.max(1, (total + count - 1) / count);
    }

    @Override
    public int numPartitions() {
      return count;
    }

    @Override
    public int getPartition(Object id) {
      return (int) ((Long) id / length);
    }
  }
}
