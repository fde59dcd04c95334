package org.detbs.cli.flags;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.LoadOptions;
import org.detbs.Precision;
import org.detbs.corpus.input.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that say which model to load, and where it runs. */
public final class ModelFlags {
  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

  @Option(
      names = {"-m", "--model"},
      required = true,
      paramLabel = "MODEL",
      description =
          "A checkpoint folder or file, a name in the Hugging Face cache, or 'demo' for the bundled"
              + " German-English model.")
  String model;

  @Option(
      names = "--device",
      paramLabel = "NAME",
      description =
          "auto (default), cpu, cuda or cuda:N; for decode and score, also a list: cuda:0,cuda:1.")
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

  @Mixin CheckpointFlags files;

  /** Returns the checkpoint that a value of {@code --model} names. */
  public static Path resolve(String model) {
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

  public Path checkpoint() {
    return resolve(model);
  }

  /** Returns the options for one device. */
  public LoadOptions options() {
    return Flags.checked(command, () -> optionsOn(device));
  }

  /** Returns the options for each device that is listed. They share the threads. */
  public List<LoadOptions> replicas() {
    if (device == null || !device.contains(",")) {
      return List.of(options());
    }
    List<String> devices = Stream.of(device.split(",", -1)).map(String::strip).toList();
    return Flags.checked(command, () -> sharing(devices));
  }

  private List<LoadOptions> sharing(List<String> devices) {
    if (devices.contains("auto")) {
      throw new IllegalArgumentException(
          "a list of devices names each one, so it cannot hold auto");
    }
    List<LoadOptions> all = new ArrayList<>();
    for (String each : devices) {
      LoadOptions options = optionsOn(each);
      int share = (options.threads() + devices.size() - 1 - all.size()) / devices.size();
      all.add(options.toBuilder().threads(Math.max(1, share)).build());
    }
    return all;
  }

  private LoadOptions optionsOn(@Nullable String name) {
    LoadOptions.Builder builder = files.builder(command);
    Flags.ifGiven(name, builder::device);
    Flags.ifGiven(selector, builder::selector);
    Flags.ifGiven(precision, builder::precision);
    Flags.ifGiven(threads, builder::threads);
    return builder.build();
  }
}
