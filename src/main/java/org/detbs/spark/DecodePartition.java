package org.detbs.spark;

import java.util.ArrayList;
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
import org.jspecify.annotations.Nullable;

/** Decodes one partition, a window at a time. Its rows end in the {@link InputColumns}. */
record DecodePartition(
    ShippedModel model, @Nullable ShippedModel reverse, LoadOptions load, DecodeOptions options)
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
    Decoder decoder = ExecutorDecoders.forTask(TaskContext.get(), model, reverse, load);
    WindowSize size = WindowSize.of(decoder.device(), options.beamSize(), options.batchTokens());
    WindowCutter<InputColumns> cutter =
        new WindowCutter<>(size, input -> input.sentence().length() + input.prefix().length());
    while (!cutter.isFull() && rows.hasNext()) {
      cutter.add(InputColumns.of(rows.next().copy()));
    }
    List<InputColumns> window = cutter.take();
    List<String> sentences = window.stream().map(InputColumns::sentence).toList();
    List<String> prefixes = window.stream().map(InputColumns::prefix).toList();
    long[] keys = window.stream().mapToLong(InputColumns::key).toArray();
    List<Row> results = new ArrayList<>();
    for (Translation result :
        Cancellation.run(() -> decoder.decode(sentences, prefixes, keys, options))) {
      InputColumns input = window.get(results.size());
      String error = input.error() == null ? result.error() : input.error();
      results.add(
          Columns.extended(
              input.row(), input.width(), result.hypotheses(), result.warning(), error));
    }
    return results;
  }
}
