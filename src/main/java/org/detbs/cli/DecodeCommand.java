package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.flags.CorpusFlags;
import org.detbs.cli.flags.DecodeFlags;
import org.detbs.cli.flags.EncodingFlag;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.InputFlags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.flags.PrefixFlags;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.WindowProcessor;
import org.detbs.corpus.format.Format;
import org.detbs.corpus.format.OutputFormat;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.Layout;
import org.detbs.corpus.input.Lines;
import org.detbs.corpus.input.Pairs;
import org.detbs.corpus.input.PrefixField;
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
      description =
          "One sentence a line, or with --field a table or JSON: plain, gzip or zstd (default:"
              + " standard input).")
  Path file = Path.of("-");

  @Mixin ModelFlags model;
  @Mixin DecodeFlags decoding;
  @Mixin InputFlags fields;
  @Mixin PrefixFlags prefixes;
  @Mixin EncodingFlag encoding;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description =
          "One of ${COMPLETION-CANDIDATES}; plain has exactly k lines an input (default: text, or"
              + " jsonl with --field or an --output ending in .jsonl).")
  @Nullable OutputFormat format;

  @Mixin CorpusFlags corpus;

  private final Console console;

  DecodeCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    DecodeOptions options = Flags.checked(command, this::options);
    Layout layout = Flags.checked(command, () -> fields.layout(file));
    Input input = EncodingFlag.input(file, encoding.charset, layout, console);
    Format writer = writer(options.beamSize());
    if (prefixes.file != null) {
      Input starts = encoding.sentences(prefixes.file, console);
      input.requireApartFrom(starts, "the input and the prefixes");
      try (CorpusRunner run = runner(input, starts);
          Lines lines = input.open();
          Lines startLines = starts.open()) {
        WindowProcessor<Pairs.Pair> task = WindowProcessor.decodingFromPrefixes(options, writer);
        return run.run(task, new Pairs(lines, startLines), options, implied(options));
      }
    } else if (prefixes.field != null) {
      PrefixField.check(input, prefixes.field);
      try (CorpusRunner run = runner(input);
          Lines lines = input.open()) {
        WindowProcessor<Pairs.Pair> task = WindowProcessor.decodingFromPrefixes(options, writer);
        return run.run(task, new PrefixField(lines, prefixes.field), options, implied(options));
      }
    }
    try (CorpusRunner run = runner(input);
        Lines lines = input.open()) {
      return run.run(WindowProcessor.decoding(options, writer), lines, options, implied(options));
    }
  }

  private CorpusRunner runner(Input... inputs) throws IOException {
    return new CorpusRunner(command, console, model, corpus, List.of(inputs));
  }

  /** Returns the settings that a resumed run must share with this one, defaults included. */
  private Map<String, String> implied(DecodeOptions options) {
    Map<String, String> implied = SettingsRecorder.implied(options);
    implied.put("--strategy", Choices.spell(decoding.strategy.name));
    implied.put("--seed", String.valueOf(decoding.strategy.seed));
    implied.put("--format", Choices.spell(outputFormat()));
    return implied;
  }

  private DecodeOptions options() {
    prefixes.check(fields);
    OutputFormat.Tokens tokens = outputFormat().tokens();
    if (decoding.tokens && tokens == OutputFormat.Tokens.NEVER) {
      throw new IllegalArgumentException(
          "--format " + outputFormat() + " has no place for --tokens; use jsonl");
    }
    DecodeOptions options = decoding.options();
    return tokens == OutputFormat.Tokens.ALWAYS
        ? options.toBuilder().tokens(true).build()
        : options;
  }

  private OutputFormat outputFormat() {
    if (format != null) {
      return format;
    }
    return corpus.output.impliesJsonl() || fields.field != null
        ? OutputFormat.JSONL
        : OutputFormat.TEXT;
  }

  private Format writer(int k) {
    boolean colour =
        corpus.output.path() == null
            && console.outIsTerminal()
            && System.getenv("NO_COLOR") == null;
    return outputFormat().create(k, colour);
  }
}
