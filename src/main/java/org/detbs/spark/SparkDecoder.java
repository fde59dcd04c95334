package org.detbs.spark;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.detbs.DecodeOptions;
import org.detbs.LoadOptions;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.corpus.resume.ModelContents;
import org.jspecify.annotations.Nullable;

/**
 * Decodes a column of a Spark dataset.
 *
 * <pre>{@code
 * Dataset<Row> translated =
 *     SparkDecoder.withHypotheses(
 *         rows, "text", Path.of("opus-mt-de-en"), LoadOptions.defaults(), options);
 * }</pre>
 */
public final class SparkDecoder {
  private SparkDecoder() {}

  /**
   * Returns each row with all its columns and three more: {@code hypotheses}, an array of structs
   * with the fields of {@link org.detbs.Hypothesis}, and {@code warning} and {@code error}, which
   * are mostly null. Like any transformation it is lazy, and each action on it decodes again.
   *
   * <p>The model is sent to the executors, with any adapter and reverse model that {@code load}
   * names, and each executor loads it once for each device. With the device {@code auto} or {@code
   * cuda}, a task uses the GPU that Spark assigned it. A strategy that samples takes its seed for a
   * row from the column {@code id}, or from the sentence if there is no such column, so a task that
   * is run again draws the same.
   *
   * @param column the name of a column of strings; a null in it counts as a blank line
   * @param checkpoint a model on the driver's file system, or its name in the driver's Hugging Face
   *     cache
   * @throws IllegalArgumentException if the model or the column is missing, if the column is not of
   *     strings, if the rows have one of the three columns already, or on Spark Connect or a Spark
   *     older than 3.5
   */
  public static Dataset<Row> withHypotheses(
      Dataset<Row> rows, String column, Path checkpoint, LoadOptions load, DecodeOptions options) {
    return decode(rows, column, null, checkpoint, load, options);
  }

  /**
   * Does the same, and starts each row's outputs with the text in another of its columns.
   *
   * @param prefixColumn the name of a column of strings; a null or blank in it means no prefix
   */
  public static Dataset<Row> withHypotheses(
      Dataset<Row> rows,
      String column,
      String prefixColumn,
      Path checkpoint,
      LoadOptions load,
      DecodeOptions options) {
    return decode(rows, column, Objects.requireNonNull(prefixColumn), checkpoint, load, options);
  }

  private static Dataset<Row> decode(
      Dataset<Row> rows,
      String column,
      @Nullable String prefixColumn,
      Path checkpoint,
      LoadOptions load,
      DecodeOptions options) {
    SparkRequirements.check(rows.sparkSession());
    Dataset<Row> inputs = InputColumns.append(rows, column, prefixColumn);
    StructType results = rows.schema();
    for (StructField added : Columns.added(options.tokens())) {
      if (Arrays.stream(rows.columns()).anyMatch(added.name()::equalsIgnoreCase)) {
        throw new IllegalArgumentException(
            "the rows have a column '" + added.name() + "' already; rename or drop it");
      }
      results = results.add(added);
    }
    JavaSparkContext spark = JavaSparkContext.fromSparkContext(rows.sparkSession().sparkContext());
    ReadOptions reading = ModelContents.reading(load);
    ShippedModel model = ShippedModel.send(spark, checkpoint, reading);
    ShippedModel reverse =
        load.reverseModel()
            .map(path -> ShippedModel.send(spark, path, reading.reversed()))
            .map(ShippedModel::withAdapterBesideWeights)
            .orElse(null);
    return inputs.mapPartitions(
        new DecodePartition(model, reverse, load, options), Encoders.row(results));
  }
}
