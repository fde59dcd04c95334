package org.detbs.bench;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonObject;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Measurements as the rows of a table, or as JSON Lines. */
public record Report(boolean jsonl, String hardware, String model) {
  private static final Gson GSON =
      new GsonBuilder().serializeNulls().disableHtmlEscaping().create();
  private static final String ROW = "%-9s %-10s %-13s %4s %7s %11s %7s %10s %6s %9s %9s";
  private static final String GPU_COLUMN = " %8s";

  /**
   * What was measured.
   *
   * @param backend the device and the selector that were actually used
   * @param batchTokens null for the default
   */
  public record Setting(
      String backend,
      String precision,
      String selector,
      String strategy,
      int k,
      @Nullable Integer batchTokens) {}

  /** Returns what comes before the first row. On a GPU the table has a column for its memory. */
  public String heading(Measurement first) {
    if (jsonl) {
      return "";
    }
    Object[] columns = {
      "precision",
      "selector",
      "strategy",
      "k",
      "batch",
      "sentences/s",
      "spread",
      "tokens/s",
      "model",
      "selection",
      "peak MB"
    };
    return ("hardware: " + hardware + "\nmodel: " + model + "\n\n")
        + format(ROW, columns)
        + (first.peakDeviceMemoryBytes() == null ? "" : format(GPU_COLUMN, "GPU MB"))
        + "\n";
  }

  public String row(Setting setting, Measurement measured) {
    if (jsonl) {
      JsonObject json = new JsonObject();
      json.addProperty("hardware", hardware);
      json.addProperty("model", model);
      GSON.toJsonTree(setting).getAsJsonObject().asMap().forEach(json::add);
      GSON.toJsonTree(measured).getAsJsonObject().asMap().forEach(json::add);
      return json + "\n";
    }
    Long peak = measured.peakMemoryBytes();
    Long devicePeak = measured.peakDeviceMemoryBytes();
    return format(
            ROW,
            setting.precision(),
            setting.selector(),
            setting.strategy(),
            setting.k(),
            setting.batchTokens() == null ? "auto" : setting.batchTokens(),
            format("%.2f", measured.sentencesPerSecond()),
            measured.seconds().length > 1 ? percent(measured.spread()) : "-",
            format("%.0f", measured.tokensPerSecond()),
            percent(1 - measured.selectionShare()),
            percent(measured.selectionShare()),
            peak == null ? "-" : peak / 1_000_000)
        + (devicePeak == null ? "" : format(GPU_COLUMN, devicePeak / 1_000_000))
        + "\n";
  }

  private static String percent(double share) {
    return format("%.1f%%", 100 * share);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
