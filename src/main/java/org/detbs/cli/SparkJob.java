package org.detbs.cli;

import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.when;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Observation;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.DecodeOptions;
import org.detbs.DecoderException;
import org.detbs.LoadOptions;
import org.detbs.corpus.InputException;
import org.detbs.spark.SparkDecoder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The job for {@code spark-submit}. Its name and its flags are stable. */
@Command(
    description = "Gives k outputs for each line or row of a corpus, on Spark.",
    customSynopsis = "spark-submit --class org.detbs.cli.SparkJob ... detbs.jar [OPTIONS] INPUT",
    sortOptions = false,
    usageHelpWidth = 100)
public final class SparkJob implements Callable<Integer> {
  enum FormatName {
    JSONL,
    PARQUET
  }

  @Spec CommandSpec command;

  @Parameters(
      paramLabel = "INPUT",
      description = "A file, folder or pattern: text, or Parquet with --field.")
  String input;

  @Mixin ModelFlags model;
  @Mixin DecodeFlags decoding;

  @Option(
      names = "--field",
      paramLabel = "NAME",
      description = "The Parquet column with the sentences. The others are carried along.")
  @Nullable String field;

  @Mixin EncodingFlag encoding;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "FOLDER",
      description = "A new folder for the results.")
  String output;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "jsonl (default) or parquet, which an --output ending in .parquet implies.")
  @Nullable FormatName format;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  private final Console console;

  private SparkJob(Console console) {
    this.console = console;
  }

  public static void main(String[] args) {
    System.setProperty("OPT_OUT_TRACKING", "true"); // before any DJL class loads
    int status = run(Console.ofProcess(), args);
    SparkSession.getDefaultSession().foreach(SparkJob::stop);
    if (status != ExitStatus.DONE) {
      System.exit(status); // YARN takes any exit for a failure, even with status 0.
    }
  }

  static int run(Console console, String... args) {
    CommandLine line = new CommandLine(CommandSpec.create().name("detbs"));
    return Choices.registerOn(line.addSubcommand("spark", new SparkJob(console)))
        .setExpandAtFiles(false)
        .setParameterExceptionHandler((e, given) -> refuse(console, e))
        .setExecutionExceptionHandler((e, job, parsed) -> failure(console, e))
        .execute(Stream.concat(Stream.of("spark"), Stream.of(args)).toArray(String[]::new));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    DecodeOptions options = Flags.checked(command, decoding::options);
    LoadOptions load = model.options();
    Path checkpoint = ModelFlags.resolve(model.model);
    if (field != null && encoding.charset != null) {
      throw new ParameterException(command.commandLine(), "--encoding does not apply to Parquet");
    }
    SparkSession spark = SparkSession.builder().getOrCreate();
    String column = field == null ? "sentence" : field;
    Dataset<Row> rows = field == null ? text(spark, column) : parquet(spark);
    Dataset<Row> decoded =
        Flags.checked(
            command, () -> SparkDecoder.withHypotheses(rows, column, checkpoint, load, options));
    return write(
        field == null
            ? decoded
                .withColumn("error", coalesce(col("unread"), col("error")))
                .drop("unread", column)
            : decoded);
  }

  private Dataset<Row> text(SparkSession spark, String column) throws IOException {
    return SparkText.read(spark, input, encoding.charset)
        .withColumn(column, when(col("unread").isNull(), col("source")));
  }

  /** Spark splits files by their bytes, which would leave each task hours of work. */
  private Dataset<Row> parquet(SparkSession spark) {
    Dataset<Row> rows = spark.read().parquet(input);
    return rows.repartition(SparkText.tasks(spark, rows.count()));
  }

  private int write(Dataset<Row> decoded) throws InterruptedException {
    boolean parquet =
        format == null ? output.matches(".*\\.parquet/?") : format == FormatName.PARQUET;
    Observation seen = new Observation();
    decoded
        .observe(
            seen,
            count(lit(1)).as("lines"),
            count("warning").as("shortened"),
            count("error").as("failed"))
        .write()
        .format(parquet ? "parquet" : "json")
        .save(output);
    Map<String, Object> counts = seen.getAsJava();
    ToLongFunction<String> rows = name -> (Long) counts.getOrDefault(name, 0L);
    console.say(
        String.format(
            Locale.ROOT,
            "%,d lines: %,d shortened, %,d failed",
            rows.applyAsLong("lines"),
            rows.applyAsLong("shortened"),
            rows.applyAsLong("failed")));
    return rows.applyAsLong("failed") > 0 ? ExitStatus.SOME_LINES_FAILED : ExitStatus.DONE;
  }

  /** Finds a fault of the call among the causes, where Spark puts what a task threw. */
  private static int failure(Console console, Exception e) {
    for (Throwable cause = e; cause != null; cause = cause.getCause()) {
      if (cause instanceof InputException
          || cause instanceof DecoderException
          || cause instanceof AnalysisException) {
        return refuse(console, cause);
      }
    }
    e.printStackTrace(console.err());
    return ExitStatus.FAILED;
  }

  private static int refuse(Console console, Throwable cause) {
    console.say(String.valueOf(cause.getMessage()));
    return ExitStatus.WRONG_CALL;
  }

  private static boolean stop(SparkSession spark) {
    spark.stop();
    return true;
  }
}
