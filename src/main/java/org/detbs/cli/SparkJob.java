package org.detbs.cli;

import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.when;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.DecodeOptions;
import org.detbs.LoadOptions;
import org.detbs.cli.flags.DecodeFlags;
import org.detbs.cli.flags.EncodingFlag;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.Tally;
import org.detbs.corpus.input.InputException;
import org.detbs.spark.SparkDecoder;
import org.detbs.spark.SparkRequirements;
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
    name = "SparkJob",
    description = "Gives k outputs for each line or row of a corpus, on Spark.",
    customSynopsis = "spark-submit --class org.detbs.cli.SparkJob ... JAR [OPTIONS] INPUT",
    footer = {
      "%nExample:",
      "  spark-submit --class org.detbs.cli.SparkJob --jars pytorch-native-cpu.jar detbs-spark.jar \\",
      "    --model opus-mt-de-en -k 10 corpus/de -o corpus/en.parquet"
    },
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
      description =
          "The Parquet column with the sentences. The others are carried along (default: the input is text).")
  @Nullable String field;

  @Option(
      names = "--prefix-field",
      paramLabel = "NAME",
      description =
          "The Parquet column with the text that a row's outputs start with (default: none).")
  @Nullable String prefixField;

  @Option(
      names = "--prefixes",
      paramLabel = "INPUT",
      description =
          "For text: a file, folder or pattern with, for each line, the text that its outputs start"
              + " with (default: none).")
  @Nullable String prefixes;

  @Mixin EncodingFlag encoding;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "DIR",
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
    Predicate<Throwable> isRefusal =
        new Invocation(console).isRefusal().or(AnalysisException.class::isInstance);
    return new Invocation(console, isRefusal).execute(new CommandLine(new SparkJob(console)), args);
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    DecodeOptions options = Flags.checked(command, decoding::options);
    LoadOptions load = model.options();
    Path checkpoint = model.checkpoint();
    refuseIf(field != null && encoding.charset != null, "--encoding does not apply to Parquet");
    refuseIf(field != null && prefixes != null, "for Parquet, give --prefix-field, not --prefixes");
    refuseIf(field == null && prefixField != null, "--prefix-field needs Parquet, and --field");
    SparkSession spark = session();
    requireNewOutput(spark);
    String column = field == null ? "sentence" : field;
    Dataset<Row> rows = field == null ? text(spark, column) : parquet(spark);
    String prefix = prefixes == null ? prefixField : "prefix";
    Dataset<Row> decoded =
        Flags.checked(
            command,
            () ->
                prefix == null
                    ? SparkDecoder.withHypotheses(rows, column, checkpoint, load, options)
                    : SparkDecoder.withHypotheses(rows, column, prefix, checkpoint, load, options));
    if (field == null) {
      decoded =
          decoded
              .withColumn("error", coalesce(col("unread"), col("error")))
              .drop("unread", column, "prefix");
    }
    SparkSummary summary = new SparkSummary();
    write(summary.watch(decoded, field == null ? "source" : field, options.splitSentences()));
    Tally tally = summary.tally();
    String unit = tally.lines() == 1 ? "line" : "lines";
    console.say(String.format(Locale.ROOT, "%,d %s: %s", tally.lines(), unit, tally.describe()));
    return tally.failed() > 0 ? ExitStatus.SOME_LINES_FAILED : ExitStatus.DONE;
  }

  private void refuseIf(boolean isWrong, String message) {
    if (isWrong) {
      throw new ParameterException(command.commandLine(), message);
    }
  }

  private static SparkSession session() {
    try {
      SparkRequirements.checkBeforeSession(System.getProperties(), System.getenv());
    } catch (IllegalArgumentException e) {
      throw new InputException(String.valueOf(e.getMessage()), e);
    }
    return SparkSession.builder().getOrCreate();
  }

  /** A line that could not be read gets a null sentence, so that the model never sees it. */
  private Dataset<Row> text(SparkSession spark, String column) throws IOException {
    SparkText files = new SparkText(spark, encoding.charset);
    return (prefixes == null ? files.read(input) : files.read(input, prefixes))
        .withColumn(column, when(col("unread").isNull(), col("source")));
  }

  /** Spark's own partitions go by the files' bytes, which would give each task hours of work. */
  private Dataset<Row> parquet(SparkSession spark) {
    Dataset<Row> rows = spark.read().parquet(input);
    return rows.repartition(SparkText.tasks(spark, rows.count()));
  }

  private void write(Dataset<Row> rows) {
    boolean parquet =
        format == null ? output.matches(".*\\.parquet/?") : format == FormatName.PARQUET;
    rows.write().format(parquet ? "parquet" : "json").save(output);
  }

  /** Spark refuses an existing output too, but only after the input has been read. */
  private void requireNewOutput(SparkSession spark) throws IOException {
    org.apache.hadoop.fs.Path folder = new org.apache.hadoop.fs.Path(output);
    if (folder.getFileSystem(spark.sparkContext().hadoopConfiguration()).exists(folder)) {
      throw new InputException(output + " already exists; remove it, or name another output");
    }
  }

  private static boolean stop(SparkSession spark) {
    spark.stop();
    return true;
  }
}
