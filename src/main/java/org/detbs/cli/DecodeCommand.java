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
import org.detbs.cli.progress.Console;
import org.detbs.corpus.WindowProcessor;
import org.detbs.corpus.format.FairseqFormat;
import org.detbs.corpus.format.Format;
import org.detbs.corpus.format.JsonLines;
import org.detbs.corpus.format.MosesFormat;
import org.detbs.corpus.format.PlainFormat;
import org.detbs.corpus.format.TextFormat;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.Layout;
import org.detbs.corpus.input.Line;
import org.detbs.corpus.input.Lines;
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
  enum FormatName {
    TEXT,
    JSONL,
    MOSES,
    FAIRSEQ,
    PLAIN
  }

  @Spec CommandSpec command;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "One sentence a line: plain, gzip or zstd (default: standard input).")
  Path file = Path.of("-");

  @Mixin ModelFlags model;
  @Mixin DecodeFlags decoding;
  @Mixin InputFlags fields;
  @Mixin EncodingFlag encoding;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description =
          "text (default), jsonl, moses, fairseq, or plain for exactly k lines an input. An --output"
              + " ending in .jsonl implies jsonl, and so does --field.")
  @Nullable FormatName format;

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
    WindowProcessor<Line> task = WindowProcessor.decoding(options, writer(options.beamSize()));
    Map<String, String> implied = SettingsRecorder.implied(options);
    implied.put("--strategy", Choices.spell(decoding.strategy.name));
    implied.put("--seed", String.valueOf(decoding.strategy.seed));
    implied.put("--format", Choices.spell(formatName()));
    try (CorpusRunner run = new CorpusRunner(command, console, model, corpus, List.of(input));
        Lines lines = input.open()) {
      return run.run(task, lines, options, implied);
    }
  }

  private DecodeOptions options() {
    FormatName name = formatName();
    if (decoding.tokens && (name == FormatName.MOSES || name == FormatName.PLAIN)) {
      throw new IllegalArgumentException(
          "--format " + Choices.spell(name) + " has no place for --tokens; use jsonl");
    }
    DecodeOptions options = decoding.options();
    return name == FormatName.FAIRSEQ ? options.toBuilder().tokens(true).build() : options;
  }

  private FormatName formatName() {
    if (format != null) {
      return format;
    }
    return corpus.output.impliesJsonl() || fields.field != null
        ? FormatName.JSONL
        : FormatName.TEXT;
  }

  private Format writer(int k) {
    return switch (formatName()) {
      case TEXT ->
          new TextFormat(
              corpus.output.path() == null
                  && console.outIsTerminal()
                  && System.getenv("NO_COLOR") == null);
      case JSONL -> new JsonLines();
      case MOSES -> new MosesFormat();
      case FAIRSEQ -> new FairseqFormat();
      case PLAIN -> new PlainFormat(k);
    };
  }
}
