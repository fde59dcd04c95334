package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.Diverse;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.flags.ExperimentFlags;
import org.detbs.corpus.CheckpointFiles;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.resume.Fingerprints;
import org.detbs.corpus.resume.OutputFile;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Puts a call into the words by which a later one is found to be the same. Resume states and sweep
 * folders hold these words, so they never change.
 */
final class SettingsRecorder {
  // Every other flag counts, so that a new one cannot be forgotten.
  private static final Set<String> FREE_IN_A_RUN =
      Set.of("--model", "--output", "--resume", "--overwrite", "--quiet");
  private static final Set<String> FREE_IN_A_SWEEP =
      Set.of(
          "--model",
          "--output",
          "--quiet",
          "--beam-size",
          "--series",
          "--reference",
          "--sentences",
          "--encoding",
          "--threads",
          "--device",
          "--selector",
          "--batch-tokens");

  private SettingsRecorder() {}

  /** Returns what {@code decode} or {@code score} was given. */
  static Map<String, String> ofRun(CommandSpec command, List<Input> inputs, Path model, Path output)
      throws IOException {
    Map<String, String> given =
        given(command, FREE_IN_A_RUN, model, OutputFile.files(output.toAbsolutePath().normalize()));
    given.put("the command", command.name());
    for (int i = 0; i < inputs.size(); i++) {
      Input input = inputs.get(i);
      given.put(
          i == 0 ? "the input" : "input " + (i + 1),
          input.isFile() ? Fingerprints.of(input.path()) : "a pipe");
    }
    return given;
  }

  /** Returns all that a point of a sweep depends on, apart from its setting. */
  static Map<String, String> ofSweep(
      CommandSpec command, ExperimentFlags.Corpus corpus, Path model, DecodeOptions base)
      throws IOException {
    Map<String, String> inputs = given(command, FREE_IN_A_SWEEP, model, List.of());
    inputs.put("the sentences", Fingerprints.of(corpus.sources()));
    inputs.put(
        "the references",
        Fingerprints.of(corpus.references().stream().flatMap(List::stream).toList()));
    inputs.putAll(implied(base));
    inputs
        .keySet()
        .removeAll(List.of("--beam-size", "--objective", "--weight")); // A setting has its own.
    return inputs;
  }

  /** Returns the settings that have a default, which a later release may change, by their flags. */
  static Map<String, String> implied(DecodeOptions options) {
    Map<String, Object> settings = new TreeMap<>();
    settings.put("--beam-size", options.beamSize());
    settings.put("--temperature", options.temperature());
    settings.put("--min-length", options.minLength());
    settings.put("--length-penalty", options.lengthPenalty());
    if (options.strategy() instanceof Determinantal strategy) {
      settings.put("--objective", strategy.objective());
      settings.put("--weight", strategy.weight());
      settings.put("--floor", Double.isInfinite(strategy.floor()) ? "off" : strategy.floor());
      settings.put("--ngram", strategy.ngram());
      settings.put("--decay", strategy.decay());
      settings.put("--orders", strategy.orders());
      settings.put("--candidates", strategy.candidates());
      settings.put("--quality", strategy.quality());
    } else if (options.strategy() instanceof Diverse strategy) {
      settings.put("--weight", strategy.weight());
      settings.put("--groups", strategy.groups().orElse(options.beamSize()));
    }
    Map<String, String> implied = new TreeMap<>();
    settings.forEach((flag, value) -> implied.put(flag, spell(value)));
    return implied;
  }

  /** Lists the flags and the model's files, less an output that lies among those. */
  private static Map<String, String> given(
      CommandSpec command, Set<String> free, Path model, List<Path> outputs) throws IOException {
    Map<String, String> given = new TreeMap<>();
    for (OptionSpec flag : command.commandLine().getParseResult().matchedOptions()) {
      if (!free.contains(flag.longestName())) {
        given.put(flag.longestName(), spell(flag.getValue()));
      }
    }
    for (Path file : CheckpointFiles.of(model)) {
      if (!outputs.contains(file.toAbsolutePath().normalize())) {
        given.merge(
            "the model's " + file.getFileName(), Fingerprints.of(file), (a, b) -> a + ", " + b);
      }
    }
    return given;
  }

  private static String spell(Object value) {
    return value instanceof Enum<?> ? Choices.spell(value) : String.valueOf(value);
  }
}
