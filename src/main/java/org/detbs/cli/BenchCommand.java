package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.LoadOptions;
import org.detbs.Precision;
import org.detbs.bench.Machine;
import org.detbs.bench.Measurement;
import org.detbs.bench.RandomModel;
import org.detbs.bench.Report;
import org.detbs.cli.flags.CheckpointFlags;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.flags.EncodingFlag;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.FormatFlag;
import org.detbs.cli.flags.LanguageFlags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.flags.OutputFlags;
import org.detbs.cli.flags.PromptFlags;
import org.detbs.cli.flags.QuietFlag;
import org.detbs.cli.flags.StrategyFlags;
import org.detbs.cli.progress.Console;
import org.detbs.cli.progress.Warnings;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    description = {
      "Measures throughput on this machine, for every combination of the lists given.",
      "Without --model it makes a random model of OPUS-MT's size, so it needs no download."
    },
    footer =
        "%nExample:%n  detbs bench -k 5,10 --strategy determinantal,beam --precision fp32,int8")
final class BenchCommand implements Callable<Integer> {
  private static final int RANDOM_SENTENCES = 64;
  private static final int RANDOM_LENGTH = 32; // a random model never ends a sentence

  @Spec CommandSpec command;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "One sentence a line; needed with --model (default: random words).")
  @Nullable Path input;

  @Option(
      names = {"-m", "--model"},
      paramLabel = "MODEL",
      description = "A checkpoint, or 'demo' (default: a random model).")
  @Nullable String model;

  @Option(
      names = {"-k", "--beam-size"},
      split = ",",
      paramLabel = "K",
      description = "Beam sizes (default: 5).")
  List<Integer> beamSizes = List.of(5);

  @Option(
      names = "--strategy",
      split = ",",
      paramLabel = "NAME",
      description = "Strategies, each with its defaults (default: determinantal,beam).")
  List<StrategyFlags.Name> strategies =
      List.of(StrategyFlags.Name.DETERMINANTAL, StrategyFlags.Name.BEAM);

  @Option(
      names = "--selector",
      split = ",",
      paramLabel = "NAME",
      description = "Selectors (default: auto).")
  List<LoadOptions.Selector> selectors = List.of(LoadOptions.Selector.AUTO);

  @Option(
      names = "--precision",
      split = ",",
      paramLabel = "NAME",
      description = "Precisions (default: fp32).")
  List<Precision> precisions = List.of(Precision.FP32);

  @Option(
      names = "--batch-tokens",
      split = ",",
      paramLabel = "N",
      description = "Budgets of source tokens a batch (default: sized for the device and k).")
  List<@Nullable Integer> batchTokens = Collections.singletonList(null);

  @Option(
      names = "--device",
      paramLabel = "NAME",
      description = "auto (default), cpu, cuda or cuda:N.")
  @Nullable String device;

  @Option(names = "--threads", paramLabel = "N", description = "Cores to use (default: all).")
  @Nullable Integer threads;

  @Option(
      names = "--sentences",
      paramLabel = "N",
      description = "How many sentences to decode (default: all of FILE, or 64).")
  @Nullable Integer count;

  @Option(
      names = "--length",
      paramLabel = "N",
      description = "Force outputs of N tokens (default: 32 for the random model, else off).")
  @Nullable Integer length;

  @Option(
      names = "--warm-up",
      paramLabel = "N",
      description = "Sentences to decode first, untimed (default: 16).")
  int warmUp = 16;

  @Option(
      names = "--repeats",
      paramLabel = "N",
      description = "Timed runs of each setting (default: 3).")
  int repeats = 3;

  @Mixin LanguageFlags languages;
  @Mixin PromptFlags prompt;

  @Mixin CheckpointFlags files;

  @Mixin EncodingFlag encoding;
  @Mixin FormatFlag format;
  @Mixin OutputFlags output;
  @Mixin QuietFlag messages;

  private final Console console;
  private final Warnings warnings;

  BenchCommand(Console console) {
    this.console = console;
    warnings = new Warnings(console);
  }

  private record Search(StrategyFlags.Name name, @Nullable Integer batch, DecodeOptions options) {}

  @Override
  public Integer call() throws IOException {
    if (repeats < 1 || warmUp < 0 || (count != null && count < 1)) {
      throw new InputException(
          "--repeats and --sentences must be at least 1, and --warm-up at least 0");
    } else if (model != null && input == null) {
      throw new InputException("with --model, name a file of sentences in its source language");
    }
    List<LoadOptions> loads = Flags.checked(command, this::loads);
    List<Search> searches = Flags.checked(command, this::searches);
    List<Input> inputs = input == null ? List.of() : List.of(encoding.sentences(input, console));
    output.check(output.ifExists(), inputs);
    List<String> given = inputs.isEmpty() ? List.of() : read(inputs.get(0));
    if (model != null) {
      measure(ModelFlags.resolve(model), model, given, loads, searches);
    } else {
      try (RandomModel random =
          RandomModel.write(RandomModel.Shape.OPUS_MT, ModelFlags.resolve("demo"))) {
        List<String> sentences =
            given.isEmpty() ? random.sentences(count == null ? RANDOM_SENTENCES : count) : given;
        measure(random.folder(), "random, of OPUS-MT's size", sentences, loads, searches);
      }
    }
    warnings.summarise();
    return ExitStatus.DONE;
  }

  private void measure(
      Path folder,
      String name,
      List<String> sentences,
      List<LoadOptions> loads,
      List<Search> searches)
      throws IOException {
    Report report = new Report(format.isJsonl(output), Machine.processor(), name);
    StreamSink out = null; // opened at the first row, so that a refusal leaves no file behind
    try {
      for (LoadOptions load : loads) {
        try (Decoder decoder = Decoder.load(folder, load)) {
          messages.tell(console, "using " + decoder.description());
          for (Search search : searches) {
            Measurement measured = Flags.checked(command, () -> take(decoder, sentences, search));
            String heading = out == null ? report.heading(measured) : "";
            out = out == null ? output.stream(console, 1) : out;
            out.print(heading + report.row(setting(decoder, load, search), measured));
          }
        }
      }
    } finally {
      if (out != null) {
        out.close();
      }
    }
  }

  private Measurement take(Decoder decoder, List<String> sentences, Search search) {
    DecodeOptions options = search.options();
    Machine.releaseIdleMemory(!decoder.device().equals("cpu"));
    decoder.decode(sentences.subList(0, Math.min(warmUp, sentences.size())), options);
    // benchmarks/turns.py starts its clock at this line.
    messages.tell(
        console, "timing " + Choices.spell(search.name()) + " at k=" + options.beamSize());
    return Measurement.take(decoder, sentences, options, repeats, warnings::report);
  }

  private static Report.Setting setting(Decoder decoder, LoadOptions load, Search search) {
    return new Report.Setting(
        decoder.description(),
        Choices.spell(load.precision()),
        Choices.spell(load.selector()),
        Choices.spell(search.name()),
        search.options().beamSize(),
        search.batch());
  }

  private List<String> read(Input file) {
    List<String> lines = file.readAll();
    int wanted = count == null ? lines.size() : count;
    if (lines.stream().allMatch(String::isBlank)) {
      throw new InputException(file.name() + " holds no sentences; it needs one on each line");
    } else if (lines.size() < wanted) {
      throw new InputException(
          file.name()
              + " has "
              + lines.size()
              + " lines, fewer than "
              + wanted
              + "; lower --sentences");
    }
    return lines.subList(0, wanted);
  }

  private List<LoadOptions> loads() {
    List<LoadOptions> loads = new ArrayList<>();
    for (Precision precision : precisions) {
      for (LoadOptions.Selector selector : selectors) {
        LoadOptions.Builder builder =
            files.builder(command).precision(precision).selector(selector);
        Flags.ifGiven(device, builder::device);
        Flags.ifGiven(threads, builder::threads);
        loads.add(builder.build());
      }
    }
    return loads;
  }

  private List<Search> searches() {
    Integer forced = length == null && model == null ? Integer.valueOf(RANDOM_LENGTH) : length;
    List<Search> searches = new ArrayList<>();
    for (int k : beamSizes) {
      for (Integer batch : batchTokens) {
        for (StrategyFlags.Name name : strategies) {
          DecodeOptions.Builder builder =
              prompt.applyTo(DecodeOptions.builder()).beamSize(k).strategy(name.defaults());
          Flags.ifGiven(batch, builder::batchTokens);
          Flags.ifGiven(forced, n -> builder.maxLength(n).minLength(n));
          Flags.ifGiven(languages.source, builder::sourceLanguage);
          Flags.ifGiven(languages.target, builder::targetLanguage);
          searches.add(new Search(name, batch, builder.build()));
        }
      }
    }
    return searches;
  }
}
