package org.detbs.cli.flags;

import java.nio.file.Path;
import org.detbs.DecodeOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that make a language model's input. */
public final class PromptFlags {
  @Option(
      names = "--prompt",
      paramLabel = "TEXT",
      description =
          "A language model's input, in which {source} stands for the sentence (default: none).")
  @Nullable String prompt;

  @Option(
      names = "--prompt-file",
      paramLabel = "FILE",
      description = "The same from a UTF-8 file, less the line break at its end (default: none).")
  @Nullable Path file;

  @Option(
      names = "--chat",
      description = "Send the prompt as the user's turn, through the model's chat template.")
  boolean chat;

  public DecodeOptions.Builder applyTo(DecodeOptions.Builder builder) {
    if (prompt != null && file != null) {
      throw new IllegalArgumentException("give --prompt or --prompt-file, not both");
    }
    Flags.ifGiven(prompt, builder::prompt);
    Flags.ifGiven(file, path -> builder.prompt(String.join("\n", SmallFiles.lines(path))));
    return builder.chat(chat);
  }
}
