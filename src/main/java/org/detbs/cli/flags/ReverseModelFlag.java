package org.detbs.cli.flags;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that names a second model, for the commands that can oversample. */
public final class ReverseModelFlag {
  static final String NAME = "--reverse-model";

  @Option(
      names = NAME,
      paramLabel = "MODEL",
      description =
          "With oversampling, prefer outputs from which this model, of the other direction, finds the"
              + " source likely (default: none).")
  @Nullable String model;

  public boolean isGiven() {
    return model != null;
  }
}
