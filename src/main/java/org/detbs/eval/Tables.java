package org.detbs.eval;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A sweep's points as CSV, and its comparisons as Markdown. */
public final class Tables {
  /**
   * A measure at a point, or between two.
   *
   * @param bySentence null if the measure has no value for each sentence, or none was kept
   */
  private record Value(double mean, double @Nullable [] bySentence) {
    static Value of(Point point, Measure measure) {
      Evaluation evaluation = point.evaluation();
      return new Value(evaluation.get(measure), evaluation.bySentence().get(measure));
    }

    /** Interpolates linearly: a share of 0 gives this value, and 1 the other. */
    Value towards(Value other, double share) {
      double[] from = bySentence;
      double[] to = other.bySentence;
      double[] between = null;
      if (from != null && to != null) {
        between = new double[from.length];
        Arrays.setAll(between, s -> from[s] + share * (to[s] - from[s]));
      }
      return new Value(mean + share * (other.mean - mean), between);
    }
  }

  private final Axes axes;
  private final Map<Series, List<Point>> series; // of one k

  private Tables(Axes axes, Map<Series, List<Point>> series) {
    this.axes = axes;
    this.series = series;
  }

  public static String csv(List<Point> points) {
    List<Measure> measures =
        points.stream()
            .flatMap(point -> point.evaluation().measures().keySet().stream())
            .distinct()
            .sorted()
            .toList();
    StringBuilder csv = new StringBuilder("k,series,parameter,value");
    measures.forEach(measure -> csv.append(',').append(measure.id()));
    for (Point point : points) {
      Setting s = point.setting();
      csv.append('\n')
          .append(
              String.join(",", "" + s.k(), s.series().id(), s.series().parameter, s.valueText()));
      for (Measure measure : measures) {
        double value = point.evaluation().get(measure);
        csv.append(',')
            .append(Double.isNaN(value) ? "" : String.format(Locale.ROOT, "%.4f", value));
      }
    }
    return csv.append('\n').toString();
  }

  public static String markdown(List<Point> points, Axes axes) {
    List<String> parts = new ArrayList<>();
    byK(points)
        .forEach(
            (k, series) -> {
              Tables tables = new Tables(axes, series);
              parts.add("## k = " + k + "\n");
              parts.add(tables.equalQuality());
              tables.equalDiversity().ifPresent(parts::add);
              tables.overBeamSearch().ifPresent(parts::add);
            });
    return String.join("\n", parts);
  }

  /**
   * Returns whether a stored point has all that the tables of these settings need: both measures,
   * and each sentence's quality if a table will give intervals for it.
   */
  public static boolean canUse(Evaluation stored, Axes axes, List<Setting> settings) {
    boolean intervals =
        axes.quality().isKeptBySentence()
            && settings.size() > 1
            && settings.stream().anyMatch(s -> s.series() == Series.DIVERSE || s.isPlainBeam());
    return stored.measures().containsKey(axes.quality())
        && stored.measures().containsKey(axes.diversity())
        && (!intervals || stored.bySentence().containsKey(axes.quality()));
  }

  /** Groups points by k and series, each series in the order of its parameter. */
  static Map<Integer, Map<Series, List<Point>>> byK(List<Point> points) {
    return points.stream()
        .sorted(Comparator.comparingDouble(point -> point.setting().value()))
        .collect(
            Collectors.groupingBy(
                point -> point.setting().k(),
                TreeMap::new,
                Collectors.groupingBy(
                    point -> point.setting().series(), TreeMap::new, Collectors.toList())));
  }

  /** The paper's table: each series' most diverse point whose quality is close to the best. */
  private String equalQuality() {
    Measure quality = axes.quality();
    Evaluation best =
        points()
            .map(Point::evaluation)
            .max(Comparator.comparingDouble(axes::qualityOf))
            .orElseThrow();
    boolean ngrams = axes.diversity() == Measure.DIVERSITY;
    List<Measure> columns = new ArrayList<>(List.of(quality));
    columns.addAll(ngrams ? List.of(Measure.D1, Measure.D2, Measure.D3, Measure.D4) : List.of());
    columns.add(axes.diversity());
    List<String> header = new ArrayList<>(List.of("series", "setting"));
    columns.forEach(measure -> header.add(measure.label()));
    if (ngrams) {
      header.set(header.size() - 1, "mean");
    }

    List<List<String>> rows = new ArrayList<>();
    double lowest = axes.qualityOf(best) - quality.smallStep();
    series.forEach(
        (name, points) -> {
          Optional<Point> chosen =
              points.stream()
                  .filter(point -> axes.qualityOf(point.evaluation()) >= lowest)
                  .max(Comparator.comparingDouble(point -> axes.diversityOf(point.evaluation())));
          List<String> row =
              new ArrayList<>(List.of(name.label, chosen.map(Tables::setting).orElse("none")));
          columns.forEach(
              m -> row.add(chosen.map(p -> m.format(p.evaluation().get(m))).orElse("")));
          rows.add(row);
        });
    String step = BigDecimal.valueOf(quality.smallStep()).stripTrailingZeros().toPlainString();
    return ("The most diverse setting within " + (step.equals("1") ? "1 point" : step))
        + (" of the best " + quality.label() + " (" + quality.format(best.get(quality)) + "):\n\n")
        + table(header, rows);
  }

  /** Compares the series at the diversity of diverse beam search's greatest weight. */
  private Optional<String> equalDiversity() {
    List<Point> diverse = series.get(Series.DIVERSE);
    if (diverse == null) {
      return Optional.empty();
    }
    Measure quality = axes.quality();
    Point anchor = diverse.get(diverse.size() - 1);
    double diversity = axes.diversityOf(anchor.evaluation());
    Optional<Value> stochastic = at(diversity, series.getOrDefault(Series.STOCHASTIC, List.of()));
    List<List<String>> rows = new ArrayList<>();
    series.forEach(
        (name, points) ->
            rows.add(
                at(diversity, name == Series.DIVERSE ? List.of(anchor) : points)
                    .map(
                        own ->
                            List.of(
                                name.label,
                                quality.format(own.mean()),
                                gain(quality, own, Value.of(anchor, quality)),
                                stochastic.map(theirs -> gain(quality, own, theirs)).orElse("")))
                    .orElse(List.of(name.label, "its grid does not span this diversity", "", ""))));
    Measure against = axes.diversity();
    return Optional.of(
        ("Where " + against.label() + " is " + against.format(anchor.evaluation().get(against)))
            + (", as for diverse beam search with weight " + anchor.setting().valueText())
            + ".\nValues between two settings are interpolated; intervals are 95%, from a paired"
            + " bootstrap over sentences.\n\n"
            + table(List.of("series", quality.label(), "over diverse", "over stochastic"), rows));
  }

  /** Compares every point with plain beam search, if that was measured. */
  private Optional<String> overBeamSearch() {
    Optional<Point> found = points().filter(point -> point.setting().isPlainBeam()).findFirst();
    if (found.isEmpty() || points().count() == 1) {
      return Optional.empty();
    }
    List<List<String>> rows = new ArrayList<>();
    for (Point point : points().toList()) {
      List<String> row = new ArrayList<>(List.of(point.setting().series().label, setting(point)));
      for (Measure measure : List.of(axes.quality(), axes.diversity())) {
        row.add(measure.format(point.evaluation().get(measure)));
        row.add(gain(measure, Value.of(point, measure), Value.of(found.get(), measure)));
      }
      rows.add(row);
    }
    String over = "over beam search";
    return Optional.of(
        "Each setting against beam search, with 95% intervals from a paired bootstrap:\n\n"
            + table(
                List.of(
                    "series",
                    "setting",
                    axes.quality().label(),
                    over,
                    axes.diversity().label(),
                    over),
                rows));
  }

  /**
   * Returns the quality where a series first passes a diversity. Failing that, it takes a point
   * that is slightly more diverse, which can only understate the series' quality.
   */
  private Optional<Value> at(double diversity, List<Point> points) {
    for (int i = 0; i < points.size(); i++) {
      Point from = points.get(i);
      Point to = points.get(Math.min(i + 1, points.size() - 1));
      double start = axes.diversityOf(from.evaluation());
      double gap = diversity - start;
      double share = gap == 0 ? 0 : gap / (axes.diversityOf(to.evaluation()) - start);
      if (share >= 0 && share <= 1) {
        return Optional.of(
            Value.of(from, axes.quality()).towards(Value.of(to, axes.quality()), share));
      }
    }
    double near = axes.diversity().smallStep() / 2;
    return points.stream()
        .filter(point -> axes.diversityOf(point.evaluation()) >= diversity)
        .filter(point -> axes.diversityOf(point.evaluation()) <= diversity + near)
        .findFirst()
        .map(point -> Value.of(point, axes.quality()));
  }

  /** Returns the difference, with its interval if both have a value for each sentence. */
  private static String gain(Measure measure, Value own, Value other) {
    double[] ours = own.bySentence();
    double[] theirs = other.bySentence();
    double difference = own.mean() - other.mean();
    if (Double.isNaN(difference) || (difference == 0 && Arrays.equals(ours, theirs))) {
      return "";
    } else if (ours == null || theirs == null) {
      return measure.formatSigned(difference);
    }
    Bootstrap.Interval interval = Bootstrap.difference(ours, theirs);
    return (measure.formatSigned(interval.mean()) + " (" + measure.formatSigned(interval.low()))
        + (" to " + measure.formatSigned(interval.high()) + ")");
  }

  private Stream<Point> points() {
    return series.values().stream().flatMap(List::stream);
  }

  private static String setting(Point point) {
    return point.setting().series().parameter + " " + point.setting().valueText();
  }

  private static String table(List<String> header, List<List<String>> rows) {
    return row(header)
        + ("|---".repeat(header.size()) + "|\n")
        + rows.stream().map(Tables::row).collect(Collectors.joining());
  }

  private static String row(List<String> cells) {
    return "| " + String.join(" | ", cells) + " |\n";
  }
}
