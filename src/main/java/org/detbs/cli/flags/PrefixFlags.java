package org.detbs.cli.flags;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that give, for each sentence, the text that its outputs start with. */
public final class PrefixFlags {
  @Option(
      names = "--prefixes",
      paramLabel = "FILE",
      description =
          "A line for each sentence, with the text that its outputs start with; blank for none"
              + " (default: no prefixes).")
  public @Nullable Path file;

  @Option(
      names = "--prefix-field",
      paramLabel = "NAME",
      description = "With --field: the field or column that holds that text (default: none).")
  public @Nullable String field;

  /** Throws if these flags contradict each other or the input's. */
  public void check(InputFlags input) {
    if (file != null && field != null) {
      throw new IllegalArgumentException("give --prefixes or --prefix-field, not both");
    } else if (field != null && input.field == null) {
      throw new IllegalArgumentException(
          "--prefix-field needs an input with fields, and --field; for plain lines use --prefixes");
    }
  }
}
