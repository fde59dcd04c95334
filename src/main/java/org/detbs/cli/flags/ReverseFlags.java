package org.detbs.cli.flags;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The reverse model and its weight, for {@code sweep} and {@code tune}. */
public final class ReverseFlags {
  @Mixin ReverseModelFlag model;

  @Option(
      names = "--reverse-weight",
      paramLabel = "W",
      description = "The weight of the reverse model's log-probability (default: 0.3).")
  public @Nullable Double weight;

  /**
   * Throws {@link IllegalArgumentException} if either flag would be ignored.
   *
   * @param needed what the call must have in order to oversample, for the message
   */
  public void check(boolean oversamples, String needed) {
    if (weight != null && !model.isGiven()) {
      throw new IllegalArgumentException("--reverse-weight does not apply without --reverse-model");
    } else if (model.isGiven() && !oversamples) {
      throw new IllegalArgumentException("--reverse-model does not apply without " + needed);
    }
  }

  /** Returns the reverse model as the call names it, or null. */
  public @Nullable String modelName() {
    return model.model;
  }
}
