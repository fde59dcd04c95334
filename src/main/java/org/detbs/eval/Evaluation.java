package org.detbs.eval;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The measures of a decoded corpus. One that is undefined, such as pairwise BLEU where every set
 * has one output, is NaN; one that was not measured is absent.
 *
 * @param bySentence for the measures that are means over sentences, each sentence's own value
 */
public record Evaluation(
    int sentences, Map<Measure, Double> measures, Map<Measure, double[]> bySentence) {

  /** Returns NaN for a measure that is undefined or absent. */
  public double get(Measure measure) {
    return measures.getOrDefault(measure, Double.NaN);
  }

  /** Returns the measures as JSON holds them: by name, in order, and with null for NaN. */
  public Map<String, @Nullable Double> nullableMeasures() {
    Map<String, @Nullable Double> nullable = new LinkedHashMap<>();
    new TreeMap<>(measures)
        .forEach((m, value) -> nullable.put(m.id(), value.isNaN() ? null : value));
    return nullable;
  }
}
