package org.detbs.eval;

/** The two measures by which {@code sweep} and {@code tune} compare settings. */
public record Axes(Measure quality, Measure diversity) {
  /** The paper's measures. */
  public static final Axes PAPER = new Axes(Measure.MEDIAN_BLEU, Measure.DIVERSITY);

  /** Returns the quality, turned so that higher is better. */
  double qualityOf(Evaluation evaluation) {
    return quality.merit(evaluation.get(quality));
  }

  /** Returns the diversity, turned so that higher is more diverse. */
  double diversityOf(Evaluation evaluation) {
    return diversity.merit(evaluation.get(diversity));
  }
}
