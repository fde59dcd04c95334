package org.detbs.cli.flags;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.Diverse;
import org.detbs.Strategy;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that choose a strategy and set it up. One that it would ignore is refused. */
public final class StrategyFlags {
  /** The strategies, as {@code --strategy} names them. */
  public enum Name {
    DETERMINANTAL,
    BEAM,
    DIVERSE,
    STOCHASTIC;

    public Strategy defaults() {
      return new StrategyFlags().build(this);
    }
  }

  // Each flag's method notes here the strategies that it applies to, and what it changes in them.
  private final Map<String, Set<Name>> appliesTo = new LinkedHashMap<>();
  private final List<UnaryOperator<Determinantal>> toDeterminantal = new ArrayList<>();
  private final List<UnaryOperator<Diverse>> toDiverse = new ArrayList<>();

  @Option(
      names = {"-k", "--beam-size"},
      paramLabel = "K",
      description = "Outputs for each sentence (default: 5).")
  @Nullable Integer beamSize;

  @Option(
      names = "--strategy",
      paramLabel = "NAME",
      description = "determinantal (default), beam, diverse or stochastic.")
  public Name name = Name.DETERMINANTAL;

  @Option(
      names = {"-w", "--weight"},
      paramLabel = "W",
      description =
          "The weight of diversity (default: 0.1 for additive, 1 for product, 0.5 for diverse;"
              + " 0.001 for additive with --choose likeliest).")
  void weight(double value) {
    determinantal("--weight", d -> d.withWeight(value));
    diverse("--weight", d -> d.withWeight(value));
  }

  @Option(
      names = "--objective",
      paramLabel = "NAME",
      description = "additive (default) or product.")
  void objective(Determinantal.Objective value) {
    determinantal("--objective", d -> d.withObjective(value));
  }

  @Option(
      names = "--floor",
      paramLabel = "NATS",
      description =
          "Rule out candidates this far below the k-th best, or 'off' (default: 0.5 for additive,"
              + " off for product).")
  void floor(String value) {
    determinantal("--floor", d -> d.withFloor(nats(value)));
  }

  @Option(
      names = "--ngram",
      paramLabel = "N",
      description = "The longest subsequence that the kernel compares, up to 8 (default: 2).")
  void ngram(int value) {
    determinantal("--ngram", d -> d.withNgram(value));
  }

  @Option(
      names = "--decay",
      paramLabel = "D",
      description =
          "What a subsequence keeps of its weight for each token in a gap (default: 0.1).")
  void decay(double value) {
    determinantal("--decay", d -> d.withDecay(value));
  }

  @Option(
      names = "--orders",
      paramLabel = "NAME",
      description = "mean (default) of the kernel's orders 1 to N, or exact for order N alone.")
  void orders(Determinantal.Orders value) {
    determinantal("--orders", d -> d.withOrders(value));
  }

  @Option(
      names = "--candidates",
      paramLabel = "NAME",
      description = "all (default) tokens, or each hypothesis's top k.")
  void candidates(Determinantal.Candidates value) {
    determinantal("--candidates", d -> d.withCandidates(value));
  }

  @Option(
      names = "--quality",
      paramLabel = "NAME",
      description = "relative (default) to the step's candidates, or absolute probability.")
  void quality(Determinantal.Quality value) {
    determinantal("--quality", d -> d.withQuality(value));
  }

  @Option(
      names = "--temperature",
      paramLabel = "T",
      description = "Divide the logits by T during the search (default: 1).")
  @Nullable Double temperature;

  @Option(
      names = "--sample",
      description =
          "Draw each step's set from the k-DPP over the top candidates instead of maximising.")
  void sample(boolean value) {
    determinantal("--sample", d -> value ? d.withSampling(seed) : d);
  }

  @Option(
      names = "--oversample",
      paramLabel = "M",
      description = "Search with a beam of M, then choose k of them (default: off).")
  void oversample(int value) {
    determinantal("--oversample", d -> d.withOversample(value));
  }

  @Option(
      names = "--choose",
      paramLabel = "NAME",
      description =
          "How --oversample picks its k: consensus (default), likeliest for alternatives to show,"
              + " or coverage for a reranker.")
  void choose(Determinantal.Choice value) {
    determinantal("--choose", d -> d.withChoice(value));
  }

  @Mixin ReverseModelFlag reverseModel;

  @Option(
      names = "--reverse-weight",
      paramLabel = "W",
      description = "The weight of the reverse model's log-probability (default: 0.3).")
  void reverseWeight(double value) {
    determinantal("--reverse-weight", d -> d.withReverseWeight(value));
  }

  @Option(
      names = "--groups",
      paramLabel = "G",
      description = "Groups of diverse search (default: k).")
  void groups(int value) {
    diverse("--groups", d -> d.withGroups(value));
  }

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The seed of stochastic search and --sample (default: 1).")
  void seed(long value) {
    seed = value;
    appliesTo.put("--seed", EnumSet.of(Name.DETERMINANTAL, Name.STOCHASTIC));
  }

  public long seed = 1;

  DecodeOptions.Builder applyTo(DecodeOptions.Builder builder) {
    appliesTo.forEach(
        (flag, strategies) -> {
          if (!strategies.contains(name)) {
            throw new IllegalArgumentException(
                flag + " does not apply to --strategy " + Choices.spell(name));
          }
        });
    requireWith("--seed", given("--seed") && name == Name.DETERMINANTAL, "--sample");
    requireWith("--choose", given("--choose"), "--oversample");
    requireWith(ReverseModelFlag.NAME, reverseModel.isGiven(), "--oversample");
    if (given("--reverse-weight") && !reverseModel.isGiven()) {
      throw new IllegalArgumentException("--reverse-weight does not apply without --reverse-model");
    }
    Flags.ifGiven(beamSize, builder::beamSize);
    Flags.ifGiven(temperature, builder::temperature);
    return builder.strategy(build(name));
  }

  private Strategy build(Name chosen) {
    return switch (chosen) {
      case DETERMINANTAL -> changed(Strategy.determinantal(), toDeterminantal);
      case BEAM -> Strategy.beam();
      case DIVERSE -> changed(Strategy.diverse(), toDiverse);
      case STOCHASTIC -> Strategy.stochastic(seed);
    };
  }

  private void determinantal(String flag, UnaryOperator<Determinantal> change) {
    appliesTo.computeIfAbsent(flag, absent -> EnumSet.noneOf(Name.class)).add(Name.DETERMINANTAL);
    toDeterminantal.add(change);
  }

  private void diverse(String flag, UnaryOperator<Diverse> change) {
    appliesTo.computeIfAbsent(flag, absent -> EnumSet.noneOf(Name.class)).add(Name.DIVERSE);
    toDiverse.add(change);
  }

  private void requireWith(String flag, boolean isGiven, String other) {
    if (isGiven && !given(other)) {
      throw new IllegalArgumentException(flag + " does not apply without " + other);
    }
  }

  private boolean given(String flag) {
    return appliesTo.containsKey(flag);
  }

  private static <S> S changed(S strategy, List<UnaryOperator<S>> changes) {
    S result = strategy;
    for (UnaryOperator<S> change : changes) {
      result = change.apply(result);
    }
    return result;
  }

  private static double nats(String floor) {
    try {
      return floor.equals("off") ? Double.POSITIVE_INFINITY : Double.parseDouble(floor);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("--floor takes a number or 'off', not '" + floor + "'", e);
    }
  }
}
