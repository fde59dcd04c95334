package org.detbs.cli;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.detbs.Decoder;
import org.detbs.Score;
import org.detbs.corpus.InputException;
import org.detbs.corpus.JsonLines;
import org.detbs.corpus.Lines;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    description =
        "Gives the model's log-probability of each translation, and its length in tokens.",
    footer = "%nExample:%n  detbs score --model demo examples/de.txt examples/en.txt")
final class ScoreCommand implements Callable<Integer> {
  @Parameters(index = "0", paramLabel = "SOURCE", description = "One sentence a line.")
  Path source;

  @Parameters(index = "1", paramLabel = "TARGET", description = "Their translations, line by line.")
  Path target;

  @Mixin ModelFlags model;
  @Mixin LanguageFlags languages;
  @Mixin OutputFlags output;

  private final Console console;

  ScoreCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    List<String> sources = Lines.readAll(source);
    List<String> targets = Lines.readAll(target);
    if (sources.size() != targets.size()) {
      throw new InputException(
          source + " has " + sources.size() + " lines, but " + target + " has " + targets.size());
    }
    LineFaults faults = new LineFaults(console);
    try (Decoder decoder = model.load();
        Writer out = output.open(console)) {
      if (!output.quiet) {
        console.say("using " + decoder.description());
      }
      for (Score score : decoder.score(sources, targets, languages.source, languages.target)) {
        out.write(output.jsonl() ? JsonLines.record(score.id(), score) : text(score));
        faults.report(score.id(), score.warning(), score.error());
      }
    }
    return faults.exitStatus();
  }

  private static String text(Score score) {
    return String.format(Locale.ROOT, "%.4f\t%d", score.logProb(), score.length()) + "\n";
  }
}
