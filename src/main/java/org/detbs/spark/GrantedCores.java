package org.detbs.spark;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;

/**
 * How many cores Spark granted to this executor. No API says so, and {@code spark.executor.cores}
 * is often unset: the number then comes from the worker's size, {@code spark.cores.max} or a
 * resource profile. But every cluster manager passes it to the executor as {@code --cores}.
 */
final class GrantedCores {
  private static final Pattern EXECUTOR =
      Pattern.compile("\\S*ExecutorBackend(?: .*)? --cores (\\d+)(?: .*)?");
  private static final Pattern LOCAL = Pattern.compile("local(?:\\[(\\d+|\\*)(?:\\s*,.*)?])?");

  private GrantedCores() {}

  static int ofThisExecutor() {
    return of(SparkEnv.get().conf(), System.getProperty("sun.java.command", ""));
  }

  /** {@code command} is this process's main class with its arguments. */
  static int of(SparkConf settings, String command) {
    Matcher executor = EXECUTOR.matcher(command);
    if (executor.matches()) {
      return Integer.parseInt(executor.group(1));
    }
    Matcher local = LOCAL.matcher(settings.get("spark.master", ""));
    if (!local.matches()) {
      return settings.getInt("spark.executor.cores", 1);
    }
    String threads = local.group(1) == null ? "1" : local.group(1);
    int granted = threads.equals("*") ? Integer.MAX_VALUE : Integer.parseInt(threads);
    return Math.min(granted, settings.getInt("spark.executor.cores", granted));
  }
}
