package org.detbs.spark;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.detbs.Hypothesis;
import org.jspecify.annotations.Nullable;

/** The columns that decoding adds, named as in JSON Lines: their types, and their values. */
final class Columns {
  private Columns() {}

  static StructField[] added(boolean tokens) {
    String hypothesis =
        "text: string, logProb: double, score: double, length: int, finished: boolean"
            + (tokens ? ", tokens: array<string>, tokenLogProbs: array<double>" : "");
    return StructType.fromDDL(
            "hypotheses array<struct<" + hypothesis + ">>, warning string, error string")
        .fields();
  }

  /** Returns the first {@code width} values of a row, and then those of the added columns. */
  static Row extended(
      Row row,
      int width,
      List<Hypothesis> hypotheses,
      @Nullable String warning,
      @Nullable String error) {
    Object[] values = new Object[width + 3];
    for (int i = 0; i < width; i++) {
      values[i] = row.get(i);
    }
    values[width] = hypotheses.stream().map(Columns::struct).toArray(Row[]::new);
    values[width + 1] = warning;
    values[width + 2] = error;
    return RowFactory.create(values);
  }

  private static Row struct(Hypothesis h) {
    List<Object> values =
        new ArrayList<>(List.of(h.text(), h.logProb(), h.score(), h.length(), h.finished()));
    if (!h.tokens().isEmpty()) {
      values.add(h.tokens().toArray());
      values.add(h.tokenLogProbs().toArray());
    }
    return RowFactory.create(values.toArray());
  }
}
