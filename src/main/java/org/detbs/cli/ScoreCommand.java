package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.cli.flags.CorpusFlags;
import org.detbs.cli.flags.EncodingFlag;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.FormatFlag;
import org.detbs.cli.flags.LanguageFlags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.flags.PromptFlags;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.WindowProcessor;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.Lines;
import org.detbs.corpus.input.Pairs;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    description =
        "Gives the model's log-probability of each translation, and its length in tokens.",
    footer = "%nExample:%n  detbs score --model demo examples/de.txt examples/en.txt")
final class ScoreCommand implements Callable<Integer> {
  @Spec CommandSpec command;

  @Parameters(
      index = "0",
      paramLabel = "SOURCE",
      description = "One sentence a line, or - for standard input.")
  Path source;

  @Parameters(index = "1", paramLabel = "TARGET", description = "Their translations, line by line.")
  Path target;

  @Mixin ModelFlags model;
  @Mixin LanguageFlags languages;
  @Mixin PromptFlags prompt;
  @Mixin EncodingFlag encoding;
  @Mixin FormatFlag format;
  @Mixin CorpusFlags corpus;

  private final Console console;

  ScoreCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    DecodeOptions options = Flags.checked(command, this::options);
    Input left = encoding.sentences(source, console);
    Input right = encoding.sentences(target, console);
    left.requireApartFrom(right, "the source and the target");
    boolean json = format.isJsonl(corpus.output);
    WindowProcessor<Pairs.Pair> task = WindowProcessor.scoring(options, json);
    Map<String, String> implied = SettingsRecorder.texts(options);
    implied.put("--format", json ? "jsonl" : "text");
    try (CorpusRunner run =
            new CorpusRunner(command, console, model, corpus, List.of(left, right));
        Lines sources = left.open();
        Lines targets = right.open()) {
      return run.run(task, new Pairs(sources, targets), options, implied);
    }
  }

  private DecodeOptions options() {
    DecodeOptions.Builder builder = prompt.applyTo(DecodeOptions.builder());
    Flags.ifGiven(languages.source, builder::sourceLanguage);
    Flags.ifGiven(languages.target, builder::targetLanguage);
    return builder.build();
  }
}
