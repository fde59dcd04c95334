package org.detbs.cli;

import java.util.List;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.Strategy;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that choose a strategy and set it up. One that it would ignore is refused. */
final class StrategyFlags {
  enum Name {
    DETERMINANTAL,
    BEAM;

    Strategy defaults() {
      return switch (this) {
        case DETERMINANTAL -> Strategy.determinantal();
        case BEAM -> Strategy.beam();
      };
    }
  }

  private static final List<String> DETERMINANTAL_ONLY =
      List.of(
          "--weight",
          "--objective",
          "--floor",
          "--ngram",
          "--decay",
          "--orders",
          "--candidates",
          "--quality");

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
      description = "determinantal (default) or beam.")
  Name strategy = Name.DETERMINANTAL;

  @Option(
      names = {"-w", "--weight"},
      paramLabel = "W",
      description = "The weight of diversity (default: 0.1 for additive, 1 for product).")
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
          "Rule out candidates this far below the k-th best, or 'off' (default: 2 for additive,"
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

  DecodeOptions.Builder applyTo(DecodeOptions.Builder builder) {
    Flags.ifGiven(beamSize, builder::beamSize);
    Flags.ifGiven(temperature, builder::temperature);
    if (strategy == Name.DETERMINANTAL) {
      return builder.strategy(determinantal());
    }
    refuse(DETERMINANTAL_ONLY);
    return builder.strategy(Strategy.beam());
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
    return quality == null ? d : d.withQuality(quality);
  }

  private void refuse(List<String> flags) {
    for (String flag : flags) {
      if (command.commandLine().getParseResult().hasMatchedOption(flag)) {
        throw new IllegalArgumentException(
            flag + " does not apply to --strategy " + Choices.spell(strategy));
      }
    }
  }

  private static double nats(String floor) {
    try {
      return floor.equals("off") ? Double.POSITIVE_INFINITY : Double.parseDouble(floor);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("--floor takes a number or 'off', not '" + floor + "'", e);
    }
  }
}
