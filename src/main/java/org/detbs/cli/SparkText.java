package org.detbs.cli;

import java.io.IOException;
import java.io.Serializable;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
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
import org.detbs.cli.flags.InputFlags;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.Layout;
import org.detbs.corpus.input.Line;
import org.detbs.corpus.input.Lines;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * Text files as rows, read as on one machine. Spark's own reader has no line numbers, ends a line
 * at a lone CR, and replaces bad bytes without a word.
 */
final class SparkText {
  private static final long LINES_PER_TASK = 100_000;

  private SparkText() {}

  /**
   * Returns {@code id}, {@code source} and {@code unread}, which is null or a line's error. Ids
   * count through the files in the order of their paths, and each partition has a run of them.
   */
  static Dataset<Row> read(SparkSession spark, String pattern, @Nullable Charset encoding)
      throws IOException {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    List<String> files = files(new Path(pattern), context.hadoopConfiguration());
    Opener opener =
        new Opener(
            context.broadcast(new SerializableConfiguration(context.hadoopConfiguration())),
            encoding == null ? null : encoding.name());
    opener.open(files.get(0)).close(); // Most wrong calls show here, before any task starts.

    List<Long> counts = context.parallelize(files, files.size()).map(opener::count).collect();
    List<Tuple2<String, Long>> starts = new ArrayList<>();
    long total = 0;
    for (int i = 0; i < files.size(); i++) {
      starts.add(new Tuple2<>(files.get(i), total));
      total += counts.get(i);
    }
    JavaRDD<Row> rows =
        context
            .parallelize(starts, starts.size())
            .flatMapToPair(start -> opener.rows(start._1(), start._2()))
            .repartitionAndSortWithinPartitions(new Runs(total, tasks(spark, total)))
            .values();
    return spark.createDataFrame(rows, StructType.fromDDL("id long, source string, unread string"));
  }

  /** Returns enough tasks to keep the cluster busy, and to lose little when one fails. */
  static int tasks(SparkSession spark, long lines) {
    long small = (lines + LINES_PER_TASK - 1) / LINES_PER_TASK;
    return Math.toIntExact(Math.max(small, spark.sparkContext().defaultParallelism()));
  }

  private static List<String> files(Path pattern, Configuration hadoop) throws IOException {
    FileSystem system = pattern.getFileSystem(hadoop);
    List<FileStatus> found = new ArrayList<>();
    for (FileStatus match :
        Objects.requireNonNullElse(system.globStatus(pattern), new FileStatus[0])) {
      found.addAll(
          match.isDirectory()
              ? Arrays.asList(
                  system.listStatus(match.getPath(), f -> !f.getName().matches("[_.].*")))
              : List.of(match));
    }
    if (found.isEmpty()) {
      throw new InputException(pattern + ": no such file; check the path");
    }
    for (FileStatus file : found) {
      if (file.isDirectory()) {
        throw new InputException(file.getPath() + " is a folder within a folder; use a pattern");
      }
      InputFlags.requireText(java.nio.file.Path.of(file.getPath().getName()));
    }
    return found.stream()
        .map(f -> f.getPath().toString())
        .sorted(Comparator.naturalOrder())
        .toList();
  }

  private record Opener(Broadcast<SerializableConfiguration> hadoop, @Nullable String encoding)
      implements Serializable {
    Lines open(String file) throws IOException {
      Path path = new Path(file);
      Charset charset = encoding == null ? null : Charset.forName(encoding);
      FileSystem system = path.getFileSystem(hadoop.value().value());
      return new Lines(system.open(path), file, charset, Layout.text(), false);
    }

    long count(String file) throws IOException {
      try (Lines lines = open(file)) {
        return lines.countAll();
      }
    }

    Iterator<Tuple2<Long, Row>> rows(String file, long first) throws IOException {
      Lines lines = open(file);
      TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> lines.close());
      Iterator<Long> ids = Stream.iterate(first, id -> id + 1).iterator();
      return Stream.iterate(lines.next(), Objects::nonNull, last -> lines.next())
          .map(line -> keyed(ids.next(), line))
          .iterator();
    }

    private static Tuple2<Long, Row> keyed(long id, Line line) {
      return new Tuple2<>(id, RowFactory.create(id, line.text(), line.error()));
    }
  }

  /** Cuts the ids from 0 into runs of equal length. */
  private static final class Runs extends Partitioner {
    private static final long serialVersionUID = 1;

    private final int count;
    private final long length;

    Runs(long total, int count) {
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
