package org.detbs.eval;

import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;

/**
 * The fields that {@code eval} reports, in its order; docs/evaluation.md defines each. New ones go
 * at the end, so that the columns of a sweep's CSV keep their places.
 */
public enum Measure {
  MIN_BLEU("minBleu", "min BLEU", Unit.POINTS),
  MEDIAN_BLEU("medianBleu", "median BLEU", Unit.POINTS),
  MAX_BLEU("maxBleu", "max BLEU", Unit.POINTS),
  DIVERSITY("diversity", "diversity", Unit.SHARE),
  D1("d1", "d1", Unit.SHARE),
  D2("d2", "d2", Unit.SHARE),
  D3("d3", "d3", Unit.SHARE),
  D4("d4", "d4", Unit.SHARE),
  PAIRWISE_BLEU("pairwiseBleu", "pairwise BLEU", Unit.POINTS),
  CORPUS_BLEU("corpusBleu", "corpus BLEU", Unit.POINTS),
  CHRF("chrf", "chrF", Unit.POINTS),
  REPEATED("repeated", "share repeated", Unit.SHARE),
  UNFINISHED("unfinished", "share unfinished", Unit.SHARE),
  MEAN_BLEU("meanBleu", "mean BLEU", Unit.POINTS),
  OVERLAP("overlap", "overlap", Unit.SHARE),
  ACCEPTED("accepted", "accepted outputs", Unit.OUTPUTS),
  WEIGHTED_RECALL("weightedRecall", "weighted recall", Unit.SHARE),
  WEIGHTED_F1("weightedF1", "weighted F1", Unit.SHARE);

  private enum Unit {
    POINTS(100, 1, 2),
    SHARE(1, 0.01, 3),
    OUTPUTS(Double.POSITIVE_INFINITY, 0.1, 2);

    final double greatest;
    final double smallStep;
    final int places;

    Unit(double greatest, double smallStep, int places) {
      this.greatest = greatest;
      this.smallStep = smallStep;
      this.places = places;
    }
  }

  private final String id;
  private final String label;
  private final Unit unit;

  Measure(String id, String label, Unit unit) {
    this.id = id;
    this.label = label;
    this.unit = unit;
  }

  /** Throws {@link IllegalArgumentException}, listing the names, if this is none of them. */
  public static Measure named(String id) {
    for (Measure measure : values()) {
      if (measure.id.equals(id)) {
        return measure;
      }
    }
    String names = Arrays.stream(values()).map(Measure::id).collect(Collectors.joining(", "));
    throw new IllegalArgumentException("'" + id + "' is not one of " + names);
  }

  /** Returns its name in JSON, in CSV and on the command line. */
  public String id() {
    return id;
  }

  public String label() {
    return label;
  }

  /** Returns the greatest value that it can have. */
  public double greatest() {
    return unit.greatest;
  }

  /** Returns what counts as a small loss: a point of BLEU, or the like in this measure's unit. */
  public double smallStep() {
    return unit.smallStep;
  }

  public boolean needsAcceptedLists() {
    return this == ACCEPTED || this == WEIGHTED_RECALL || this == WEIGHTED_F1;
  }

  /** Returns whether it compares the outputs of a set, and so needs at least two. */
  public boolean needsPairs() {
    return this == PAIRWISE_BLEU || this == OVERLAP;
  }

  /** Returns a value with the usual number of decimals, or "n/a" for NaN. */
  public String format(double value) {
    return Double.isNaN(value)
        ? "n/a"
        : String.format(Locale.ROOT, "%." + unit.places + "f", value);
  }

  String formatSigned(double difference) {
    return String.format(Locale.ROOT, "%+." + unit.places + "f", difference);
  }

  /** Returns whether a lower value is the better or the more diverse one. */
  boolean lowerIsBetter() {
    return needsPairs() || this == REPEATED || this == UNFINISHED;
  }

  /** Returns a value on a scale from 0 where higher is always better or more diverse. */
  double merit(double value) {
    return lowerIsBetter() ? unit.greatest - value : value;
  }

  /** Returns whether each sentence's own value is kept, from which intervals are computed. */
  boolean isKeptBySentence() {
    return switch (this) {
      case DIVERSITY, D1, D2, D3, D4, CORPUS_BLEU, CHRF, REPEATED, UNFINISHED -> false;
      default -> true;
    };
  }
}
