package org.detbs.spark;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.MapPartitionsFunction;
import org.apache.spark.sql.Row;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.LoadOptions;
import org.detbs.Translation;
import org.detbs.engine.WindowCutter;
import org.detbs.engine.WindowSize;

/**
 * One task's work, a window at a time. Each row ends in an extra value, which is false if its
 * sentence is not UTF-8.
 *
 * @param text the index of the sentences' column
 * @param id the index of the column of ids, or -1
 */
record DecodePartition(
    ShippedModel model, LoadOptions load, DecodeOptions options, int text, int id)
    implements MapPartitionsFunction<Row, Row> {

  @Override
  public Iterator<Row> call(Iterator<Row> rows) {
    return new Iterator<>() {
      private Iterator<Row> ready = Collections.emptyIterator();

      @Override
      public boolean hasNext() {
        if (!ready.hasNext() && rows.hasNext()) {
          ready = decodeWindow(rows).iterator();
        }
        return ready.hasNext();
      }

      @Override
      public Row next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        return ready.next();
      }
    };
  }

  private List<Row> decodeWindow(Iterator<Row> rows) {
    Decoder decoder = ExecutorDecoders.forTask(TaskContext.get(), model, load);
    WindowSize size = WindowSize.of(decoder.device(), options.beamSize(), options.batchTokens());
    WindowCutter<Row> cutter = new WindowCutter<>(size, row -> sentence(row).length());
    while (!cutter.isFull() && rows.hasNext()) {
      cutter.add(rows.next().copy());
    }
    List<Row> window = cutter.take();
    List<String> sentences = window.stream().map(this::sentence).toList();
    long[] keys = window.stream().mapToLong(this::key).toArray();
    List<Row> results = new ArrayList<>();
    for (Translation result : decoder.decode(sentences, keys, options)) {
      Row row = window.get(results.size());
      String error = isGarbled(row) ? "the sentence is not UTF-8" : result.error();
      results.add(
          Columns.extended(row, row.size() - 1, result.hypotheses(), result.warning(), error));
    }
    return results;
  }

  private String sentence(Row row) {
    return row.isNullAt(text) || isGarbled(row) ? "" : row.getString(text);
  }

  /** Returns a number that is the same in whichever task, and attempt, the row is decoded. */
  private long key(Row row) {
    Object value = row.get(id < 0 ? text : id);
    if (value instanceof Long || value instanceof Integer) {
      return ((Number) value).longValue();
    }
    return Integer.toUnsignedLong(Arrays.deepHashCode(new Object[] {value}));
  }

  private static boolean isGarbled(Row row) {
    return Boolean.FALSE.equals(row.get(row.size() - 1));
  }
}
