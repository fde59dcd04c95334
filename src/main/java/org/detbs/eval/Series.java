package org.detbs.eval;

import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.Determinantal.Choice;
import org.detbs.Strategy;
import org.jspecify.annotations.Nullable;

/** A way of decoding with one free parameter, which trades quality for diversity. */
public enum Series {
  BEAM("beam search", "temperature"),
  STOCHASTIC("stochastic beam search", "temperature"),
  DIVERSE("diverse beam search", "weight"),
  ADDITIVE("determinantal, additive", "weight"),
  PRODUCT("determinantal, product", "weight"),
  /** The paper's text, taken literally. */
  PAPER("the paper's text", "weight"),
  /** What the authors' code does. */
  AUTHORS("the authors' code", "weight"),
  OVERSAMPLE("determinantal, oversampled", "weight"),
  DIVERSE_MBR("diverse MBR", "weight"),
  /** Diverse MBR with its outputs weighted by their probabilities. */
  WEIGHTED_MBR("weighted MBR", "weight"),
  LIKELIEST("oversampled, likeliest", "weight"),
  COVERAGE("oversampled, coverage", "weight"),
  LIKELIEST_PRODUCT("oversampled product, likeliest", "weight"),
  COVERAGE_PRODUCT("oversampled product, coverage", "weight");

  /** The paper's experiment, and our second objective. */
  public static final List<Series> USUAL = List.of(BEAM, STOCHASTIC, DIVERSE, ADDITIVE, PRODUCT);

  /** Oversampling and diverse MBR choose from this many times k outputs. */
  static final int BUDGET = 4;

  private static final long SEED = 1;

  final String label;
  final String parameter;

  Series(String label, String parameter) {
    this.label = label;
    this.parameter = parameter;
  }

  public String id() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Returns whether it chooses k of a wider determinantal search, as a reverse model needs. */
  public boolean oversamples() {
    return switch (this) {
      case OVERSAMPLE, LIKELIEST, COVERAGE, LIKELIEST_PRODUCT, COVERAGE_PRODUCT -> true;
      default -> false;
    };
  }

  boolean isMbr() {
    return this == DIVERSE_MBR || this == WEIGHTED_MBR;
  }

  /** Returns the parameter's usual values: the paper's, for the series that it has. */
  public List<Double> grid(int k) {
    DoubleStream tenths = IntStream.rangeClosed(1, 8).mapToDouble(i -> i / 10.0);
    DoubleStream hundredths =
        IntStream.rangeClosed(1, k <= 5 ? 10 : k <= 10 ? 15 : 5).mapToDouble(i -> i / 100.0);
    DoubleStream values =
        switch (this) {
          case BEAM -> DoubleStream.concat(tenths, DoubleStream.of(1));
          case STOCHASTIC, DIVERSE -> tenths;
          // The paper goes past 0.15 at k = 5 alone; with the floor, every k can.
          case ADDITIVE -> DoubleStream.concat(hundredths, DoubleStream.of(0.2, 0.3, 0.4));
          case PAPER, AUTHORS -> DoubleStream.of(0.01, 0.05, 0.1);
          case LIKELIEST, COVERAGE -> DoubleStream.of(0.001, 0.01, 0.1);
          case PRODUCT, OVERSAMPLE, LIKELIEST_PRODUCT, COVERAGE_PRODUCT ->
              DoubleStream.of(0.25, 0.5, 1, 2, 3, 4);
          case DIVERSE_MBR, WEIGHTED_MBR -> DoubleStream.of(0.1, 0.3, 0.5, 0.7, 1, 2);
        };
    return values.boxed().toList();
  }

  /** Returns what to decode with; for diverse MBR, the search that gives it its candidates. */
  DecodeOptions options(DecodeOptions base, int k, double value, @Nullable Double reverseWeight) {
    DecodeOptions.Builder options = base.toBuilder().beamSize(k);
    Determinantal kernel =
        base.strategy() instanceof Determinantal own ? own : Strategy.determinantal();
    Determinantal additive = kernel.withWeight(value);
    Determinantal product = additive.withObjective(Determinantal.Objective.PRODUCT);
    Determinantal unfloored = additive.withFloor(Double.POSITIVE_INFINITY);
    BiFunction<Determinantal, Choice, Determinantal> oversampled =
        (search, choice) -> {
          Determinantal wide = search.withOversample(BUDGET * k).withChoice(choice);
          return reverseWeight == null ? wide : wide.withReverseWeight(reverseWeight);
        };
    DecodeOptions.Builder chosen =
        switch (this) {
          case BEAM -> options.strategy(Strategy.beam()).temperature(value);
          case STOCHASTIC -> options.strategy(Strategy.stochastic(SEED)).temperature(value);
          case DIVERSE -> options.strategy(Strategy.diverse().withWeight(value));
          case ADDITIVE -> options.strategy(additive);
          case PRODUCT -> options.strategy(product);
          case PAPER ->
              options.strategy(
                  unfloored
                      .withOrders(Determinantal.Orders.EXACT)
                      .withQuality(Determinantal.Quality.ABSOLUTE));
          case AUTHORS -> options.strategy(unfloored.withCandidates(Determinantal.Candidates.TOP));
          case OVERSAMPLE -> options.strategy(oversampled.apply(product, Choice.CONSENSUS));
          case LIKELIEST -> options.strategy(oversampled.apply(additive, Choice.LIKELIEST));
          case COVERAGE -> options.strategy(oversampled.apply(additive, Choice.COVERAGE));
          case LIKELIEST_PRODUCT -> options.strategy(oversampled.apply(product, Choice.LIKELIEST));
          case COVERAGE_PRODUCT -> options.strategy(oversampled.apply(product, Choice.COVERAGE));
          case DIVERSE_MBR, WEIGHTED_MBR -> options.beamSize(BUDGET * k).strategy(Strategy.beam());
        };
    return chosen.build();
  }
}
