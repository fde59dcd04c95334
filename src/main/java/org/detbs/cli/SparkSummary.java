package org.detbs.cli;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.size;
import static org.apache.spark.sql.functions.udf;
import static org.apache.spark.sql.functions.when;

import java.util.Locale;
import java.util.concurrent.CancellationException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Observation;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.detbs.engine.WarningKind;
import org.detbs.text.SentenceHint;

/** Counts the rows that are out of the ordinary while the Spark job writes them. */
final class SparkSummary {
  private final Observation seen = new Observation();

  /**
   * Returns the same rows. The counts are known once an action on them has ended.
   *
   * @param sentences the name of their column
   * @param split whether each sentence of a line is decoded on its own
   */
  Dataset<Row> watch(Dataset<Row> decoded, String sentences, boolean split) {
    Column warning = col("warning");
    Column text = col("`" + sentences.replace("`", "``") + "`");
    Column several =
        split ? lit(false) : holds(text, s -> s != null && SentenceHint.seemsSeveral(s));
    return decoded.observe(
        seen,
        count(lit(1)).as("lines"),
        countIf(holds(warning, w -> WarningKind.SHORTENED.isIn(w))).as("shortened"),
        count("error").as("failed"),
        countIf(holds(warning, w -> WarningKind.UNKNOWN_CHARACTERS.isIn(w))).as("unknown"),
        countIf(size(col("hypotheses")).gt(0).and(several)).as("several"));
  }

  boolean hasFailures() {
    return rows("failed") > 0;
  }

  String describe() {
    return format("%,d lines: ", "lines")
        + format("%,d shortened, ", "shortened")
        + format("%,d failed", "failed")
        + formatIfAny(", %,d with characters that the model cannot read", "unknown")
        + formatIfAny("; %,d seem to hold several sentences: try --split-sentences", "several");
  }

  private String formatIfAny(String pattern, String name) {
    return rows(name) == 0 ? "" : format(pattern, name);
  }

  @SuppressWarnings("AnnotateFormatMethod") // the name is not an argument of the pattern
  private String format(String pattern, String name) {
    return String.format(Locale.ROOT, pattern, rows(name));
  }

  private long rows(String name) {
    try {
      return (Long) seen.getAsJava().getOrDefault(name, 0L);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("the job was interrupted");
    }
  }

  private static Column holds(Column column, UDF1<String, Boolean> test) {
    return udf(test, DataTypes.BooleanType).apply(column);
  }

  private static Column countIf(Column condition) {
    return count(when(condition, true));
  }
}
