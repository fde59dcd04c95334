package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.detbs.DecodeOptions;
import org.detbs.corpus.Fingerprints;
import org.detbs.corpus.Input;
import org.detbs.corpus.OutputFile;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Puts a call into the words of a {@link org.detbs.corpus.Recipe}. */
final class Recipes {
  /** Every other flag counts, so that a new one cannot be forgotten. */
  private static final Set<String> WITHOUT_EFFECT =
      Set.of("--model", "--output", "--resume", "--overwrite", "--quiet");

  private Recipes() {}

  static Map<String, String> given(CommandSpec command, List<Input> inputs, Path model, Path output)
      throws IOException {
    Map<String, String> given = new TreeMap<>();
    given.put("the command", command.name());
    for (OptionSpec flag : command.commandLine().getParseResult().matchedOptions()) {
      if (!WITHOUT_EFFECT.contains(flag.longestName())) {
        Object value = flag.getValue();
        given.put(
            flag.longestName(),
            value instanceof Enum<?> ? Choices.spell(value) : String.valueOf(value));
      }
    }
    for (int i = 0; i < inputs.size(); i++) {
      Input input = inputs.get(i);
      given.put(
          i == 0 ? "the input" : "input " + (i + 1),
          input.isFile() ? Fingerprints.of(input.path()) : "a pipe");
    }
    List<Path> own = OutputFile.files(output.toAbsolutePath().normalize());
    List<Path> files = Fingerprints.modelFiles(model);
    if (files.isEmpty()) {
      given.put("the model", model.toString()); // a name in the Hugging Face cache
    }
    for (Path file : files) {
      if (!own.contains(file.toAbsolutePath().normalize())) {
        given.merge(
            "the model's " + file.getFileName(), Fingerprints.of(file), (a, b) -> a + ", " + b);
      }
    }
    return given;
  }

  /** Lists the settings one by one, so that a strategy that gains another can still resume. */
  static Map<String, String> implied(DecodeOptions options) {
    Map<String, String> implied = new TreeMap<>();
    implied.put("the beam size", String.valueOf(options.beamSize()));
    String[] parts = options.strategy().toString().split(" \\(|, |\\)", 0);
    implied.put("the strategy", parts[0]);
    for (String setting : List.of(parts).subList(1, parts.length)) {
      String[] words = setting.split(" ", 2);
      implied.put("the strategy's " + words[0], words[words.length - 1]);
    }
    return implied;
  }
}
