package org.detbs.cli;

import com.google.gson.JsonArray;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.Diverse;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.flags.ExperimentFlags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.resume.Fingerprints;
import org.detbs.corpus.resume.ModelContents;
import org.detbs.corpus.resume.OutputFile;
import org.detbs.eval.SweepFolder;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Records a run's options and inputs, so that --resume, or a sweep into the same folder, can check
 * that they are unchanged. The names and the spelling of the values are stored in users' files, so
 * they must never change.
 */
final class SettingsRecorder {
  // The flags that may change. Every other one is recorded, so a new flag cannot be forgotten.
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
          "--batch-tokens",
          "--measure",
          "--against");

  /** These name a model, whose files are recorded in place of its path. */
  private static final Set<String> MODELS = Set.of("--adapter", "--reverse-model");

  private SettingsRecorder() {}

  /** Returns what {@code decode} or {@code score} was given. */
  static Map<String, String> ofRun(CommandSpec command, List<Input> inputs, Path model, Path output)
      throws IOException {
    Map<String, String> given = flags(command, FREE_IN_A_RUN);
    boolean resumes = command.commandLine().getParseResult().hasMatchedOption("--resume");
    given.putAll(
        modelFiles(
            command,
            model,
            OutputFile.files(output.toAbsolutePath().normalize()),
            resumes ? OutputFile.givenInVersion1(output) : Optional.empty()));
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
    Map<String, String> inputs = flags(command, FREE_IN_A_SWEEP);
    Path folder = command.findOption("--output").getValue();
    inputs.putAll(modelFiles(command, model, List.of(), SweepFolder.inputsOfVersion1(folder)));
    inputs.put("the sentences", Fingerprints.of(corpus.sources()));
    inputs.put(
        "the references",
        Fingerprints.of(corpus.references().stream().flatMap(List::stream).toList()));
    inputs.putAll(implied(base));
    // Each point has its own values of these.
    inputs.keySet().removeAll(List.of("--beam-size", "--objective", "--weight"));
    return inputs;
  }

  /**
   * Returns, by flag, the value of each setting that has a default. They are recorded even if no
   * flag gave them, because a later release may have other defaults.
   */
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
    Map<String, String> implied = texts(options);
    settings.forEach((flag, value) -> implied.put(flag, spell(value)));
    return implied;
  }

  /**
   * Returns fingerprints of the prompt and the banned phrases, if there are any. A flag's own
   * record does not cover them when they come from a pipe.
   */
  static Map<String, String> texts(DecodeOptions options) {
    Map<String, String> texts = new TreeMap<>();
    options.prompt().ifPresent(prompt -> texts.put("the prompt", Fingerprints.of(List.of(prompt))));
    if (!options.bannedPhrases().isEmpty()) {
      texts.put("the banned phrases", Fingerprints.of(options.bannedPhrases()));
    }
    return texts;
  }

  /** Returns the flags that were given. One that names a file is recorded by its contents. */
  private static Map<String, String> flags(CommandSpec command, Set<String> free)
      throws IOException {
    Map<String, String> given = new TreeMap<>();
    for (OptionSpec flag : command.commandLine().getParseResult().matchedOptions()) {
      String name = flag.longestName();
      if (MODELS.contains(name)) {
        given.put(name, "given");
      } else if (!free.contains(name)) {
        given.put(name, recorded(flag.getValue()));
      }
    }
    return given;
  }

  private static String recorded(Object value) throws IOException {
    if (value instanceof Path file) {
      return Files.isRegularFile(file) ? Fingerprints.of(file) : "a pipe";
    } else if (value instanceof List<?> values) {
      // As JSON, so that the one phrase "a, b" differs from the two phrases "a" and "b".
      JsonArray all = new JsonArray();
      for (Object each : values) {
        all.add(recorded(each));
      }
      return all.toString();
    }
    return spell(value);
  }

  /** {@code version1} has the names in an earlier record of that version, if there is one. */
  private static Map<String, String> modelFiles(
      CommandSpec command, Path model, List<Path> outputs, Optional<Set<String>> version1)
      throws IOException {
    ModelFlags flags =
        (ModelFlags) Objects.requireNonNull(command.mixins().get("model")).userObject();
    ModelContents contents = new ModelContents(model, flags.replicas().get(0), outputs);
    return version1.isPresent()
        ? contents.fingerprintsAsInVersion1(version1.get())
        : contents.fingerprints();
  }

  private static String spell(Object value) {
    return value instanceof Enum<?> ? Choices.spell(value) : String.valueOf(value);
  }
}
