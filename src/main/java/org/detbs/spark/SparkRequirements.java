package org.detbs.spark;

import com.google.gson.Gson;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Refuses a Spark that detbs cannot run on, before any work starts. Each method throws {@link
 * IllegalArgumentException} with the cause and the cure.
 */
public final class SparkRequirements {
  private static final Pattern VERSION = Pattern.compile("(\\d+)\\.(\\d+).*");
  private static final String CONNECT =
      "detbs cannot run on Spark Connect, which has no broadcasts; use a classic session,"
          + " as spark-submit --master gives";

  private SparkRequirements() {}

  /** Checks the settings from which a session would be made, without making one. */
  public static void checkBeforeSession(Map<?, ?> properties, Map<String, String> environment) {
    if (properties.containsKey("spark.remote")
        || environment.containsKey("SPARK_REMOTE")
        || "connect".equalsIgnoreCase(String.valueOf(properties.get("spark.api.mode")))) {
      throw new IllegalArgumentException(CONNECT);
    }
    checkClassPath();
  }

  /** Checks a session, by its class alone: a call on a Connect session would go to its server. */
  static void check(Object session) {
    // Spark 4 has a package for Connect. Spark 3.5's client keeps the name, and lacks the method.
    try {
      session.getClass().getMethod("sparkContext");
    } catch (NoSuchMethodException e) {
      throw new IllegalArgumentException(CONNECT, e);
    }
    if (session.getClass().getName().startsWith("org.apache.spark.sql.connect.")) {
      throw new IllegalArgumentException(CONNECT);
    }
    checkClassPath();
  }

  static void checkVersion(String version) {
    Matcher parts = VERSION.matcher(version);
    if (parts.matches()
        && Integer.parseInt(parts.group(1)) * 100 + Integer.parseInt(parts.group(2)) < 305) {
      throw new IllegalArgumentException(
          "this is Spark " + version + "; detbs needs Spark 3.5 or later, on Java 17 or later");
    }
  }

  private static void checkClassPath() {
    String version = org.apache.spark.package$.MODULE$.SPARK_VERSION();
    checkVersion(version);
    try {
      Gson.class.getMethod("newBuilder");
    } catch (NoSuchMethodException e) {
      throw new IllegalArgumentException(
          ("Spark " + version + " puts an old Gson ahead of the one that detbs needs;")
              + " submit detbs-spark.jar, which has its own (see docs/spark.md)",
          e);
    }
  }
}
