package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.detbs.cli.progress.Console;

/**
 * A Spark within this process, which the tests share. It has one core, whatever the machine has.
 */
public final class LocalSpark {
  private LocalSpark() {}

  public static SparkSession session() {
    return SparkSession.builder()
        .master("local[1]")
        .config("spark.default.parallelism", 2)
        .config("spark.sql.shuffle.partitions", 2)
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.log.level", "OFF")
        .config("spark.ui.enabled", false)
        .getOrCreate();
  }

  /** Runs the job in that session. */
  public static Run job(Object model, Object... args) {
    session();
    String[] call =
        Stream.concat(Stream.of("-m", model), Stream.of(args))
            .map(String::valueOf)
            .toArray(String[]::new);
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    Console console =
        new Console(
            InputStream.nullInputStream(),
            OutputStream.nullOutputStream(),
            new PrintStream(err, true, UTF_8),
            false,
            false);
    return new Run(SparkJob.run(console, call), "", err.toString(UTF_8));
  }
}
