package org.detbs.cli;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Translation;
import org.detbs.corpus.Format;
import org.detbs.corpus.JsonLines;
import org.detbs.corpus.Lines;
import org.detbs.corpus.TextFormat;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    description = "Gives k outputs for each line of a file or of standard input.",
    footer = "%nExample:%n  detbs decode --model demo -k 10 examples/de.txt -o out.jsonl")
final class DecodeCommand implements Callable<Integer> {
  @Spec CommandSpec command;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "One sentence a line (default: standard input).")
  @Nullable Path input;

  @Mixin ModelFlags model;
  @Mixin StrategyFlags strategy;
  @Mixin SearchFlags search;

  @Option(names = "--unique", description = "Drop outputs whose text repeats an earlier one.")
  boolean unique;

  @Option(names = "--tokens", description = "Add each output's tokens and their log-probabilities.")
  boolean tokens;

  @Mixin OutputFlags output;

  private final Console console;

  DecodeCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    DecodeOptions options =
        Flags.checked(
            command,
            () -> strategy.applyTo(search.builder()).unique(unique).tokens(tokens).build());
    boolean colour =
        output.output == null && console.outIsTerminal() && System.getenv("NO_COLOR") == null;
    Format format = output.jsonl() ? new JsonLines() : new TextFormat(colour);
    LineFaults faults = new LineFaults(console);
    try (Stream<String> lines = lines();
        Decoder decoder = model.load();
        Stream<Translation> results = decoder.decode(lines, options);
        Writer out = output.open(console)) {
      if (!output.quiet) {
        console.say("using " + decoder.description());
      }
      for (Iterator<Translation> each = results.iterator(); each.hasNext(); ) {
        Translation translation = each.next();
        out.write(format.record(translation));
        faults.report(translation.id(), translation.warning(), translation.error());
      }
    }
    return faults.exitStatus();
  }

  private Stream<String> lines() {
    return input == null || input.toString().equals("-")
        ? Lines.of(console.in(), "standard input")
        : Lines.of(input);
  }
}
