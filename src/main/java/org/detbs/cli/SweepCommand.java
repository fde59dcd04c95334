package org.detbs.cli;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Strategy;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.flags.ExperimentFlags;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.flags.ReverseFlags;
import org.detbs.cli.flags.SearchFlags;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.resume.Fingerprints;
import org.detbs.eval.AcceptedList;
import org.detbs.eval.Axes;
import org.detbs.eval.BleuTokenizer;
import org.detbs.eval.Evaluation;
import org.detbs.eval.Experiment;
import org.detbs.eval.Figure;
import org.detbs.eval.Measure;
import org.detbs.eval.Point;
import org.detbs.eval.Series;
import org.detbs.eval.Setting;
import org.detbs.eval.SweepFolder;
import org.detbs.eval.Tables;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    description = {
      "Repeats the paper's experiment with this model: what diversity costs under each strategy.",
      "It writes results.csv, tables.md, figure.svg and figure.png. Run it again to resume."
    },
    footer =
        "%nExample:%n  detbs sweep -m demo examples/de.txt --reference examples/en.txt -k 5 -o sweep")
final class SweepCommand implements Callable<Integer> {

  @Spec CommandSpec command;
  @Mixin ExperimentFlags experiment;
  @Mixin ModelFlags model;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "DIR",
      description = "A new folder, or that of an earlier sweep, whose points are used again.")
  Path output;

  @Option(
      names = {"-k", "--beam-size"},
      split = ",",
      paramLabel = "K",
      description = "Beam sizes (default: 5,10,20).")
  List<Integer> beamSizes = List.of(5, 10, 20);

  @Option(
      names = "--series",
      paramLabel = "NAME[=V,V...]",
      description =
          "A series, with its usual temperatures or weights or with those given; repeat it for"
              + " several. By default: beam, stochastic, diverse, additive, product. Others: paper,"
              + " authors, oversample, likeliest, coverage, likeliest-product,"
              + " coverage-product, diverse-mbr, weighted-mbr.")
  List<String> series = Series.USUAL.stream().map(Series::id).toList();

  @Option(names = "--ngram", paramLabel = "N", description = "The kernel's n (default: 2).")
  int ngram = Strategy.determinantal().ngram();

  @Option(names = "--decay", paramLabel = "D", description = "The kernel's decay (default: 0.1).")
  double decay = Strategy.determinantal().decay();

  @Mixin ReverseFlags reverse;
  @Mixin SearchFlags search;

  private final Console console;

  SweepCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    DecodeOptions base =
        Flags.checked(
            command,
            () ->
                search
                    .builder()
                    .strategy(Strategy.determinantal().withNgram(ngram).withDecay(decay))
                    .build());
    List<Setting> settings = Flags.checked(command, () -> settings(base));
    Axes axes = Flags.checked(command, () -> experiment.axes(Collections.min(beamSizes)));
    ExperimentFlags.Corpus corpus = experiment.read(console);
    try (Decoder decoder = Decoder.load(model.checkpoint(), model.options())) {
      SweepFolder folder = open(inputs(corpus, base));
      return report(measure(settings, base, axes, corpus, decoder, folder), axes);
    }
  }

  /** Returns what must be the same in a folder that is used again. */
  private Map<String, String> inputs(ExperimentFlags.Corpus corpus, DecodeOptions base)
      throws IOException {
    Map<String, String> inputs =
        new TreeMap<>(SettingsRecorder.ofSweep(command, corpus, model.checkpoint(), base));
    // These only choose among a point's measures, and each point records its accepted lists.
    inputs.keySet().removeAll(List.of("--measure", "--against", "--accepted"));
    inputs.remove("--tokenizer", BleuTokenizer.V13A.id()); // The default is never recorded.
    return inputs;
  }

  /**
   * Returns a point for each setting, and measures those that the folder lacks in whole or part.
   */
  private List<Point> measure(
      List<Setting> settings,
      DecodeOptions base,
      Axes axes,
      ExperimentFlags.Corpus corpus,
      Decoder decoder,
      SweepFolder folder)
      throws IOException {
    Map<Setting, Evaluation> measured = new HashMap<>();
    String lists = fingerprint(corpus.evaluator().accepted());
    for (Setting setting : settings) {
      folder
          .find(setting, lists)
          .filter(kept -> Tables.canUse(kept, axes, settings))
          .filter(kept -> lists == null || kept.measures().containsKey(Measure.ACCEPTED))
          .ifPresent(kept -> measured.put(setting, kept));
    }
    List<Setting> left = settings.stream().filter(s -> !measured.containsKey(s)).toList();
    experiment.messages.tell(
        console,
        "settings: " + left.size() + " to measure, " + measured.size() + " from earlier runs");
    try (Trials trials =
        new Trials(
            console, experiment.messages, decoder, corpus.sources(), Experiment.passes(left))) {
      Experiment bench = new Experiment(trials::decode, corpus.evaluator());
      for (Setting setting : left) {
        Evaluation result = bench.measure(setting, base);
        folder.keep(setting, result, lists);
        measured.put(setting, result);
      }
    }
    return settings.stream()
        .map(s -> new Point(s, Objects.requireNonNull(measured.get(s))))
        .toList();
  }

  private static @Nullable String fingerprint(List<AcceptedList> lists) throws IOException {
    return lists.isEmpty()
        ? null
        : Fingerprints.of(
            lists.stream().map(list -> new TreeMap<>(list.weights()).toString()).toList());
  }

  private int report(List<Point> points, Axes axes) throws IOException {
    String tables = Tables.markdown(points, axes);
    Files.writeString(output.resolve("results.csv"), Tables.csv(points));
    Files.writeString(output.resolve("tables.md"), tables);

    boolean drawn = draw(points, axes);
    console.print(tables);
    return drawn ? ExitStatus.DONE : ExitStatus.FAILED;
  }

  private boolean draw(List<Point> points, Axes axes) throws IOException {
    System.setProperty("java.awt.headless", "true");
    try {
      Figure figure = new Figure(points, axes);
      figure.writeSvg(output.resolve("figure.svg"));
      figure.writePng(output.resolve("figure.png"));
      return true;
    } catch (LinkageError | InternalError | RuntimeException e) {
      console.say(
          "the tables are written, but not the figure, which needs fontconfig and a font;"
              + (" install them and run this again (" + e + ")"));
      return false;
    }
  }

  private List<Setting> settings(DecodeOptions base) {
    List<Setting> settings = new ArrayList<>();
    for (int k : beamSizes) {
      for (String entry : series) {
        String[] parts = entry.split("=", 2);
        Series name = Choices.parse(Series.class, parts[0]);
        for (double value : parts.length == 1 ? name.grid(k) : values(parts[1])) {
          settings.add(new Setting(k, name, value, reverse.weight));
        }
      }
    }
    reverse.check(
        settings.stream().anyMatch(setting -> setting.series().oversamples()),
        "a series that oversamples, such as likeliest");
    settings.forEach(setting -> setting.options(base)); // Refuse a bad one now, not in an hour.
    return settings.stream().distinct().toList();
  }

  private static List<Double> values(String list) {
    try {
      return Arrays.stream(list.split(",", -1)).map(Double::valueOf).toList();
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("--series takes numbers after '=', not '" + list + "'", e);
    }
  }

  private SweepFolder open(Map<String, String> inputs) throws IOException {
    try {
      return SweepFolder.open(output, inputs);
    } catch (IllegalArgumentException e) {
      throw new InputException(String.valueOf(e.getMessage()), e);
    } catch (FileSystemException e) {
      throw InputException.unwritable(output, e);
    }
  }
}
