package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Strategy;
import org.detbs.eval.Experiment;
import org.detbs.eval.Tuner;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    description =
        "Finds the most diverse settings for this model within a loss of BLEU, and prints them as"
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
      paramLabel = "BLEU",
      description = "How far median BLEU may fall below beam search's (default: 1).")
  double maxLoss = 1;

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

  @Mixin SearchFlags search;

  private final Console console;

  TuneCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    DecodeOptions base = Flags.checked(command, this::base);
    ExperimentFlags.Corpus corpus = experiment.read();
    try (Decoder decoder = model.load()) {
      Experiment bench = new Experiment(decoder, corpus.sources(), corpus.references());
      Tuner tuner =
          new Tuner(
              strategy -> bench.measure(base.toBuilder().strategy(strategy).build()),
              (trial, count) -> say(count + " " + trial.flags(), trial));
      Tuner.Result result = Flags.checked(command, () -> tuner.tune(ngrams, decays, maxLoss));
      say("beam search", result.beam());
      say("the best within a loss of " + maxLoss, result.best());
      console.out().write(("-k " + beamSize + " " + result.best().flags() + "\n").getBytes(UTF_8));
    }
    return ExitStatus.DONE;
  }

  private DecodeOptions base() {
    if (!(maxLoss >= 0)) {
      throw new IllegalArgumentException("--max-loss must be 0 or more, not " + maxLoss);
    }
    ngrams.forEach(Strategy.determinantal()::withNgram); // Refuse a bad one before the work.
    decays.forEach(Strategy.determinantal()::withDecay);
    return search.builder().beamSize(beamSize).build();
  }

  private void say(String subject, Tuner.Trial trial) {
    if (!experiment.quiet) {
      console.say(
          String.format(
              Locale.ROOT,
              "%s: median BLEU %.2f, diversity %.3f",
              subject,
              trial.medianBleu(),
              trial.diversity()));
    }
  }
}
