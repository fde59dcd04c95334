package org.detbs.cli.flags;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The choice of format, for a command whose results are for people or for programs. */
public final class FormatFlag {
  public enum Name {
    TEXT,
    JSONL
  }

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "text (default) or jsonl, which an --output ending in .jsonl implies.")
  @Nullable Name name;

  public boolean isJsonl(OutputFlags output) {
    return name == null ? output.impliesJsonl() : name == Name.JSONL;
  }
}
