package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.corpus.Input;
import org.detbs.corpus.InputException;
import org.detbs.corpus.Layout;
import org.detbs.corpus.Lines;
import org.detbs.corpus.Pairs;
import org.detbs.corpus.Task;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    description =
        "Gives the model's log-probability of each translation, and its length in tokens.",
    footer = "%nExample:%n  detbs score --model demo examples/de.txt examples/en.txt")
final class ScoreCommand implements Callable<Integer> {
  enum FormatName {
    TEXT,
    JSONL
  }

  @Spec CommandSpec command;

  @Parameters(index = "0", paramLabel = "SOURCE", description = "One sentence a line.")
  Path source;

  @Parameters(index = "1", paramLabel = "TARGET", description = "Their translations, line by line.")
  Path target;

  @Mixin ModelFlags model;
  @Mixin LanguageFlags languages;
  @Mixin EncodingFlag encoding;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "text (default) or jsonl, which an --output ending in .jsonl implies.")
  @Nullable FormatName format;

  @Mixin OutputFlags output;

  private final Console console;

  ScoreCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    Input left = encoding.input(source, Layout.text(), console);
    Input right = encoding.input(target, Layout.text(), console);
    if (!left.isFile() && left.path().equals(right.path())) {
      throw new InputException(left.name() + " cannot be both the source and the target");
    }
    boolean json = format == null ? output.impliesJsonl() : format == FormatName.JSONL;
    Task<Pairs.Pair> task = Task.scoring(languages.source, languages.target, json);
    Map<String, String> implied = Map.of("the format", json ? "jsonl" : "text");
    try (CorpusRun run = new CorpusRun(command, console, model, output, List.of(left, right));
        Lines sources = left.open();
        Lines targets = right.open()) {
      return run.run(task, new Pairs(sources, targets), DecodeOptions.defaults(), implied);
    }
  }
}
