package org.detbs.cli.flags;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags for a model that has a choice of languages. */
public final class LanguageFlags {
  @Option(
      names = "--source-lang",
      paramLabel = "CODE",
      description = "The source language, for a model that has several (default: the model's own).")
  public @Nullable String source;

  @Option(
      names = "--target-lang",
      paramLabel = "CODE",
      description = "The target language, for a model that has several (default: the model's own).")
  public @Nullable String target;
}
