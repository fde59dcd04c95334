package org.detbs.cli;

import static org.apache.spark.sql.functions.array_contains;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.not;
import static org.apache.spark.sql.functions.size;
import static org.apache.spark.sql.functions.udf;
import static org.apache.spark.sql.functions.when;

import java.util.Map;
import java.util.function.ToLongFunction;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Observation;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.detbs.corpus.Tally;
import org.detbs.engine.WarningKind;
import org.detbs.text.SentenceHint;

/** Counts the rows that are out of the ordinary while the Spark job writes them. */
final class SparkSummary {
  private final Observation seen = new Observation();

  /**
   * Returns the same rows, which are counted as an action goes through them.
   *
   * @param sentences the name of their column
   * @param split whether each sentence of a line is decoded on its own
   */
  Dataset<Row> watch(Dataset<Row> decoded, String sentences, boolean split) {
    Column warning = col("warning");
    Column text = col("`" + sentences.replace("`", "``") + "`");
    Column several =
        split ? lit(false) : holds(text, s -> s != null && SentenceHint.seemsSeveral(s));
    Column isEmpty = size(col("hypotheses")).equalTo(0);
    return decoded.observe(
        seen,
        count(lit(1)).as("lines"),
        countIf(isEmpty.and(col("error").isNull())).as("blank"),
        countIf(holds(warning, w -> WarningKind.SHORTENED.isIn(w))).as("shortened"),
        countIf(array_contains(col("hypotheses.finished"), false)).as("unfinished"),
        count("error").as("failed"),
        countIf(holds(warning, w -> WarningKind.UNKNOWN_CHARACTERS.isIn(w))).as("unknown"),
        countIf(not(isEmpty).and(several)).as("several"));
  }

  /** Waits for the action on the watched rows, and returns the counts. */
  Tally tally() throws InterruptedException {
    Map<String, Object> counts = seen.getAsJava();
    ToLongFunction<String> rows = name -> (Long) counts.getOrDefault(name, 0L);
    return new Tally(
        rows.applyAsLong("lines"),
        rows.applyAsLong("blank"),
        rows.applyAsLong("shortened"),
        rows.applyAsLong("unfinished"),
        rows.applyAsLong("failed"),
        rows.applyAsLong("unknown"),
        rows.applyAsLong("several"));
  }

  private static Column holds(Column column, UDF1<String, Boolean> test) {
    return udf(test, DataTypes.BooleanType).apply(column);
  }

  private static Column countIf(Column condition) {
    return count(when(condition, true));
  }
}
