package org.detbs.cli.flags;

import java.util.List;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.Diverse;
import org.detbs.Strategy;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that choose a strategy and set it up. One that it would ignore is refused. */
public final class StrategyFlags {
  public enum Name {
    DETERMINANTAL(
        "--weight",
        "--objective",
        "--floor",
        "--ngram",
        "--decay",
        "--orders",
        "--candidates",
        "--quality",
        "--sample",
        "--oversample",
        "--seed"),
    BEAM,
    DIVERSE("--weight", "--groups"),
    STOCHASTIC("--seed");

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable
    private final List<String> flags;

    Name(String... flags) {
      this.flags = List.of(flags);
    }

    public Strategy defaults() {
      return new StrategyFlags().build(this);
    }
  }

  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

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
          "The weight of diversity (default: 0.1 for additive, 1 for product, 0.5 for diverse).")
  @Nullable Double weight;

  @Option(
      names = "--objective",
      paramLabel = "NAME",
      description = "additive (default) or product.")
  Determinantal.@Nullable Objective objective;

  @Option(
      names = "--floor",
      paramLabel = "NATS",
      description =
          "Rule out candidates this far below the k-th best, or 'off' (default: 0.5 for additive,"
              + " off for product).")
  @Nullable String floor;

  @Option(
      names = "--ngram",
      paramLabel = "N",
      description = "The longest subsequence that the kernel compares, up to 8 (default: 2).")
  @Nullable Integer ngram;

  @Option(
      names = "--decay",
      paramLabel = "D",
      description =
          "What a subsequence keeps of its weight for each token in a gap (default: 0.1).")
  @Nullable Double decay;

  @Option(
      names = "--orders",
      paramLabel = "NAME",
      description = "mean (default) of the kernel's orders 1 to N, or exact for order N alone.")
  Determinantal.@Nullable Orders orders;

  @Option(
      names = "--candidates",
      paramLabel = "NAME",
      description = "all (default) tokens, or each hypothesis's top k.")
  Determinantal.@Nullable Candidates candidates;

  @Option(
      names = "--quality",
      paramLabel = "NAME",
      description = "relative (default) to the step's candidates, or absolute probability.")
  Determinantal.@Nullable Quality quality;

  @Option(
      names = "--temperature",
      paramLabel = "T",
      description = "Divide the logits by T during the search (default: 1).")
  @Nullable Double temperature;

  @Option(
      names = "--sample",
      description =
          "Draw each step's set from the k-DPP over the top candidates instead of maximising.")
  boolean sample;

  @Option(
      names = "--oversample",
      paramLabel = "M",
      description = "Search with a beam of M, then choose k of them (default: off).")
  @Nullable Integer oversample;

  @Option(
      names = "--groups",
      paramLabel = "G",
      description = "Groups of diverse search (default: k).")
  @Nullable Integer groups;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The seed of stochastic search and --sample (default: 1).")
  public long seed = 1;

  DecodeOptions.Builder applyTo(DecodeOptions.Builder builder) {
    for (Name other : Name.values()) {
      for (String flag : other.flags) {
        if (given(flag) && !name.flags.contains(flag)) {
          throw new IllegalArgumentException(
              flag + " does not apply to --strategy " + Choices.spell(name));
        }
      }
    }
    if (given("--seed") && name == Name.DETERMINANTAL && !sample) {
      throw new IllegalArgumentException("--seed does not apply without --sample");
    }
    Flags.ifGiven(beamSize, builder::beamSize);
    Flags.ifGiven(temperature, builder::temperature);
    return builder.strategy(build(name));
  }

  private Strategy build(Name chosen) {
    return switch (chosen) {
      case DETERMINANTAL -> determinantal();
      case BEAM -> Strategy.beam();
      case DIVERSE -> diverse();
      case STOCHASTIC -> Strategy.stochastic(seed);
    };
  }

  private Diverse diverse() {
    Diverse d = weight == null ? Strategy.diverse() : Strategy.diverse().withWeight(weight);
    return groups == null ? d : d.withGroups(groups);
  }

  private Determinantal determinantal() {
    Determinantal d = Strategy.determinantal();
    d = objective == null ? d : d.withObjective(objective);
    d = weight == null ? d : d.withWeight(weight);
    d = floor == null ? d : d.withFloor(nats(floor));
    d = ngram == null ? d : d.withNgram(ngram);
    d = decay == null ? d : d.withDecay(decay);
    d = orders == null ? d : d.withOrders(orders);
    d = candidates == null ? d : d.withCandidates(candidates);
    d = sample ? d.withSampling(seed) : d;
    d = oversample == null ? d : d.withOversample(oversample);
    return quality == null ? d : d.withQuality(quality);
  }

  private boolean given(String flag) {
    return command.commandLine().getParseResult().hasMatchedOption(flag);
  }

  private static double nats(String floor) {
    try {
      return floor.equals("off") ? Double.POSITIVE_INFINITY : Double.parseDouble(floor);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("--floor takes a number or 'off', not '" + floor + "'", e);
    }
  }
}
