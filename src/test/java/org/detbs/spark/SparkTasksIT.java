package org.detbs.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.detbs.Fixtures.MARIAN;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.DecodeOptions;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.detbs.Strategy;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.cli.LocalSpark;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How a task behaves in Spark's hands: its cores, its retries, its end. .ci/spark runs it. */
class SparkTasksIT {
  private final SparkSession spark = LocalSpark.session();
  private final JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());

  @Test
  void oneLocalCoreGivesOneThread() {
    ShippedModel model = ShippedModel.send(context, MARIAN, ReadOptions.DEFAULTS);
    LoadOptions eight = LoadOptions.builder().threads(8).build();

    String description =
        context
            .parallelize(List.of(0), 1)
            .map(i -> ExecutorDecoders.forTask(TaskContext.get(), model, null, eight).description())
            .first();

    assertThat(description).contains(" 1 thread,");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"b", "struct(b, 1)", "array(b)", "map('k', b)", "array(struct(array(b)))", "id"})
  void anIdSeedsTheSamplerAlikeInEveryAttemptAndDiffersByRow(String id) {
    Dataset<Row> rows =
        spark
            .range(0, 4, 1, 1)
            .selectExpr("id", "cast(cast(id as string) as binary) as b")
            .selectExpr(id + " as id", "'Wir gehen' as de");
    DecodeOptions sampling =
        DecodeOptions.builder()
            .strategy(Strategy.stochastic(1))
            .temperature(3)
            .maxLength(6)
            .build();
    Dataset<Row> texts =
        SparkDecoder.withHypotheses(rows, "de", MARIAN, LoadOptions.defaults(), sampling)
            .select("hypotheses.text");

    assertThat(texts.collectAsList()).isEqualTo(texts.collectAsList()).doesNotHaveDuplicates();
  }

  /** The window is far more work than any machine gets through before the timeout. */
  @Test
  @Timeout(120)
  void aTaskThatIsCancelledWithoutAnInterruptStopsWithinItsWindow() throws InterruptedException {
    List<String> sentences = Collections.nCopies(2000, Fixtures.german().get(0));
    Dataset<Row> rows = spark.createDataset(sentences, Encoders.STRING()).coalesce(1).toDF("de");
    DecodeOptions slow =
        DecodeOptions.builder().beamSize(128).minLength(100).maxLength(100).build();
    Dataset<Row> decoded =
        SparkDecoder.withHypotheses(rows, "de", Fixtures.DEMO, LoadOptions.defaults(), slow);
    CompletableFuture<List<Row>> job =
        CompletableFuture.supplyAsync(
            () -> {
              context.setJobGroup("slow", "to be cancelled", /* interruptOnCancel= */ false);
              return decoded.collectAsList();
            },
            work -> new Thread(work).start());
    await(() -> job.isDone() || isRunning("org.detbs.search.Search"));

    context.cancelJobGroup("slow");

    assertThatThrownBy(job::join).hasMessageContaining("cancelled");
    await(
        () -> !isRunning("org.detbs.search.Search") && !isRunning(DecodePartition.class.getName()));
    assertThat(spark.range(3).collectAsList()).as("the one core is free again").hasSize(3);
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(20);
    }
  }

  private static boolean isRunning(String className) {
    Map<Thread, StackTraceElement[]> stacks = Thread.getAllStackTraces();
    return stacks.values().stream()
        .flatMap(Stream::of)
        .anyMatch(frame -> frame.getClassName().equals(className));
  }
}
