package org.detbs.cli.flags;

import java.nio.file.Path;
import org.detbs.LoadOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/** The flags that say what a checkpoint's own files do not. */
public final class CheckpointFlags {
  @Option(
      names = "--adapter",
      paramLabel = "DIR",
      description =
          "A LoRA adapter to merge into the model (default: any that lies in its folder).")
  @Nullable Path adapter;

  @Option(
      names = "--word-splitter",
      paramLabel = "NAME",
      description =
          "Before a fairseq model's BPE: moses or none (default: moses if it has rules for the language).")
  LoadOptions.@Nullable WordSplitter wordSplitter;

  @Option(
      names = "--pretokenized",
      description = "Take and give the model's tokens, separated by spaces, instead of text.")
  boolean pretokenized;

  /** Starts the options of a command, whose languages may choose a checkpoint's dictionaries. */
  public LoadOptions.Builder builder(CommandSpec command) {
    LoadOptions.Builder builder = LoadOptions.builder().pretokenized(pretokenized);
    Flags.ifGiven(adapter, builder::adapter);
    Flags.ifGiven(wordSplitter, builder::wordSplitter);
    Flags.<String>ifGiven(Flags.value(command, "--source-lang"), builder::sourceLanguage);
    Flags.<String>ifGiven(Flags.value(command, "--target-lang"), builder::targetLanguage);
    Flags.<String>ifGiven(
        Flags.value(command, ReverseModelFlag.NAME),
        name -> builder.reverseModel(ModelFlags.resolve(name)));
    return builder;
  }
}
