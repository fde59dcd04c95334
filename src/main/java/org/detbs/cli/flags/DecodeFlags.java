package org.detbs.cli.flags;

import org.detbs.DecodeOptions;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** All the flags that become {@link DecodeOptions}, on one machine and on Spark alike. */
public final class DecodeFlags {
  @Mixin public StrategyFlags strategy;
  @Mixin SearchFlags search;

  @Option(names = "--unique", description = "Drop outputs whose text repeats an earlier one.")
  boolean unique;

  @Option(names = "--tokens", description = "Add each output's tokens and their log-probabilities.")
  public boolean tokens;

  public DecodeOptions options() {
    return strategy.applyTo(search.builder()).unique(unique).tokens(tokens).build();
  }
}
