package org.detbs.cli;

import java.io.IOException;
import java.math.BigDecimal;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Determinantal;
import org.detbs.Strategy;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.flags.ExperimentFlags;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.flags.ReverseFlags;
import org.detbs.cli.flags.SearchFlags;
import org.detbs.cli.progress.Console;
import org.detbs.eval.Axes;
import org.detbs.eval.Experiment;
import org.detbs.eval.Measure;
import org.detbs.eval.Tuner;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    description =
        "Finds the most diverse settings for this model within a loss of quality, and prints them as"
            + " flags for decode.",
    footer =
        "%nExample:%n  detbs tune -m demo examples/de.txt --reference examples/en.txt --max-loss 2")
final class TuneCommand implements Callable<Integer> {
  @Spec CommandSpec command;
  @Mixin ExperimentFlags experiment;
  @Mixin ModelFlags model;

  @Option(
      names = {"-k", "--beam-size"},
      paramLabel = "K",
      description = "Outputs for each sentence (default: 5).")
  int beamSize = DecodeOptions.defaults().beamSize();

  @Option(
      names = "--max-loss",
      paramLabel = "LOSS",
      description =
          "How far the quality may fall below beam search's (default: 1 for BLEU and chrF, 0.1 for"
              + " accepted, 0.01 for a share).")
  @Nullable Double maxLoss;

  @Option(
      names = "--ngram",
      split = ",",
      paramLabel = "N",
      description = "Values of n to try (default: 2 to 8).")
  List<Integer> ngrams = Tuner.NGRAMS;

  @Option(
      names = "--decay",
      split = ",",
      paramLabel = "D",
      description = "Decays to try (default: 0.1,0.3,0.5,0.7,1).")
  List<Double> decays = Tuner.DECAYS;

  @Option(
      names = "--oversample",
      paramLabel = "M",
      description = "Tune a search with a beam of M that then chooses k (default: off).")
  @Nullable Integer oversample;

  @Option(
      names = "--choose",
      paramLabel = "NAME",
      description = "How --oversample picks its k: consensus (default), likeliest or coverage.")
  Determinantal.@Nullable Choice choice;

  @Mixin ReverseFlags reverse;
  @Mixin SearchFlags search;

  private final Console console;

  TuneCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    DecodeOptions base = Flags.checked(command, this::base);
    Axes axes = Flags.checked(command, () -> experiment.axes(beamSize));
    double loss = Flags.checked(command, () -> loss(axes.quality()));
    ExperimentFlags.Corpus corpus = experiment.read(console);
    Tuner.Result result;
    try (Decoder decoder = Decoder.load(model.checkpoint(), model.options());
        Trials trials =
            new Trials(
                console,
                experiment.messages,
                decoder,
                corpus.sources(),
                Tuner.trials(ngrams, decays))) {
      Experiment bench = new Experiment(trials::decode, corpus.evaluator());
      Tuner tuner =
          new Tuner(
              start(),
              axes,
              strategy -> bench.measure(base.toBuilder().strategy(strategy).build()));
      result = tuner.tune(ngrams, decays, loss);
    }
    tell("beam search", result.beam(), axes);
    tell("the best within a loss of " + plain(loss), result.best(), axes);
    console.print("-k " + beamSize + " " + flags(result.best().strategy()) + "\n");
    return ExitStatus.DONE;
  }

  private double loss(Measure quality) {
    double loss = maxLoss == null ? quality.smallStep() : maxLoss;
    double greatest = quality == Measure.ACCEPTED ? beamSize : quality.greatest();
    if (!(loss >= 0 && loss <= greatest)) {
      throw new IllegalArgumentException(
          "--max-loss must be from 0 to " + plain(greatest) + ", not " + loss);
    }
    return loss;
  }

  private DecodeOptions base() {
    ngrams.forEach(Strategy.determinantal()::withNgram); // Refuse a bad one before the work.
    decays.forEach(Strategy.determinantal()::withDecay);
    reverse.check(oversample != null, "--oversample");
    if (choice != null && oversample == null) {
      throw new IllegalArgumentException("--choose does not apply without --oversample");
    }
    return search.builder().beamSize(beamSize).strategy(start()).build();
  }

  /** Returns the strategy with the settings that are given, and so are not tuned. */
  private Determinantal start() {
    Determinantal start = Strategy.determinantal();
    start = oversample == null ? start : start.withOversample(oversample);
    start = choice == null ? start : start.withChoice(choice);
    return reverse.weight == null ? start : start.withReverseWeight(reverse.weight);
  }

  private void tell(String subject, Tuner.Trial trial, Axes axes) {
    String values =
        Stream.of(axes.quality(), axes.diversity())
            .map(measure -> measure.label() + " " + measure.format(trial.evaluation().get(measure)))
            .collect(Collectors.joining(", "));
    experiment.messages.tell(console, subject + ": " + values);
  }

  private String flags(Strategy strategy) {
    String reverseModel = reverse.modelName();
    return strategy instanceof Determinantal d
        ? ("--objective " + Choices.spell(d.objective()) + " --weight " + plain(d.weight()))
            + (" --ngram " + d.ngram() + " --decay " + plain(d.decay()))
            + (oversample == null ? "" : " --oversample " + oversample)
            + (choice == null ? "" : " --choose " + Choices.spell(d.choice()))
            + (reverseModel == null ? "" : " --reverse-model " + forShell(reverseModel))
            + (reverse.weight == null ? "" : " --reverse-weight " + plain(reverse.weight))
        : "--strategy beam";
  }

  private static String forShell(String word) {
    return word.matches("[\\w./:@+-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
  }

  private static String plain(double value) {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }
}
