package org.detbs.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.Decoder;
import org.detbs.LoadOptions;
import org.detbs.Precision;
import org.detbs.corpus.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that say which model to load, and where it runs. */
final class ModelFlags {
  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

  @Option(
      names = {"-m", "--model"},
      required = true,
      paramLabel = "PATH",
      description =
          "A checkpoint folder or file, a name in the Hugging Face cache, or 'demo' for the bundled"
              + " German-English model.")
  String model;

  @Option(
      names = "--device",
      paramLabel = "NAME",
      description = "auto (default), cpu, cuda or cuda:N; for decode and score, also a list.")
  @Nullable String device;

  @Option(
      names = "--selector",
      paramLabel = "NAME",
      description = "auto (default), cpu, cuda-fused or cuda-dense.")
  LoadOptions.@Nullable Selector selector;

  @Option(
      names = "--precision",
      paramLabel = "NAME",
      description = "fp32 (default), bf16, fp16 or int8.")
  @Nullable Precision precision;

  @Option(names = "--threads", paramLabel = "N", description = "Cores to use (default: all).")
  @Nullable Integer threads;

  @Option(
      names = "--pretokenized",
      description = "Take and give the model's tokens, separated by spaces, instead of text.")
  boolean pretokenized;

  /** Returns the checkpoint that a value of {@code --model} names. */
  static Path resolve(String model) {
    if (!model.equals("demo")) {
      return Path.of(model);
    }
    Path demo = Path.of(System.getProperty("detbs.home", ""), "models", "demo");
    if (!Files.isDirectory(demo)) {
      throw new InputException(
          "the demo model is not at " + demo.toAbsolutePath() + "; give --model its folder");
    }
    return demo;
  }

  LoadOptions options() {
    return Flags.checked(
        command,
        () -> {
          LoadOptions.Builder builder = LoadOptions.builder().pretokenized(pretokenized);
          Flags.ifGiven(device, builder::device);
          Flags.ifGiven(selector, builder::selector);
          Flags.ifGiven(precision, builder::precision);
          Flags.ifGiven(threads, builder::threads);
          return builder.build();
        });
  }

  Decoder load() {
    return Decoder.load(resolve(model), options());
  }
}
