package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Strategy;
import org.detbs.corpus.Fingerprints;
import org.detbs.corpus.InputException;
import org.detbs.eval.Evaluation;
import org.detbs.eval.Experiment;
import org.detbs.eval.Figure;
import org.detbs.eval.Point;
import org.detbs.eval.Series;
import org.detbs.eval.Setting;
import org.detbs.eval.SweepFolder;
import org.detbs.eval.Tables;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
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
  /** Flags that may change between the runs that fill one folder. */
  private static final List<String> FREE =
      List.of(
          "--output",
          "--beam-size",
          "--series",
          "--quiet",
          "--model",
          "--reference",
          "--sentences",
          "--threads",
          "--device",
          "--selector",
          "--batch-tokens");

  @Spec CommandSpec command;
  @Mixin ExperimentFlags experiment;
  @Mixin ModelFlags model;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "DIR",
      description = "A new folder, or that of a sweep to resume or extend.")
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
              + " authors, oversample, diverse-mbr.")
  List<String> series = Series.USUAL.stream().map(Series::id).toList();

  @Option(names = "--ngram", paramLabel = "N", description = "The kernel's n (default: 2).")
  int ngram = Strategy.determinantal().ngram();

  @Option(names = "--decay", paramLabel = "D", description = "The kernel's decay (default: 0.1).")
  double decay = Strategy.determinantal().decay();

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
    ExperimentFlags.Corpus corpus = experiment.read();
    List<Point> points = new ArrayList<>();
    try (Decoder decoder = model.load()) {
      SweepFolder folder = open(corpus);
      Experiment bench = new Experiment(decoder, corpus.sources(), corpus.references());
      for (Setting setting : settings) {
        Optional<Evaluation> kept = folder.find(setting);
        Evaluation result =
            kept.orElseGet(() -> Flags.checked(command, () -> bench.measure(setting, base)));
        if (kept.isEmpty()) {
          folder.keep(setting, result);
        }
        points.add(new Point(setting, result));
        if (!experiment.quiet) {
          console.say(
              String.format(
                  Locale.ROOT,
                  "%d/%d %s: median BLEU %.2f, diversity %.3f%s",
                  points.size(),
                  settings.size(),
                  setting,
                  result.get("medianBleu"),
                  result.get("diversity"),
                  kept.isPresent() ? " (from an earlier run)" : ""));
        }
      }
    }
    return report(points);
  }

  private int report(List<Point> points) throws IOException {
    String tables = Tables.markdown(points);
    Files.writeString(output.resolve("results.csv"), Tables.csv(points));
    Files.writeString(output.resolve("tables.md"), tables);
    console.out().write(tables.getBytes(UTF_8));
    System.setProperty("java.awt.headless", "true");
    try {
      Figure figure = new Figure(points);
      figure.writeSvg(output.resolve("figure.svg"));
      figure.writePng(output.resolve("figure.png"));
      return ExitStatus.DONE;
    } catch (LinkageError | InternalError | RuntimeException e) {
      console.say(
          "the tables are written, but not the figure, which needs fontconfig and a font;"
              + (" install them and run this again (" + e + ")"));
      return ExitStatus.FAILED;
    }
  }

  private List<Setting> settings(DecodeOptions base) {
    List<Setting> settings = new ArrayList<>();
    for (int k : beamSizes) {
      for (String entry : series) {
        String[] parts = entry.split("=", 2);
        Series name = Choices.parse(Series.class, parts[0]);
        for (double value : parts.length == 1 ? name.grid(k) : values(parts[1])) {
          settings.add(new Setting(k, name, value));
        }
      }
    }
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

  private SweepFolder open(ExperimentFlags.Corpus corpus) throws IOException {
    Map<String, String> inputs = new TreeMap<>();
    inputs.put("the sentences", digest(corpus.sources()));
    inputs.put("the references", digest(corpus.references()));
    List<String> files = new ArrayList<>();
    for (Path file : Fingerprints.modelFiles(ModelFlags.resolve(model.model))) {
      files.add(Fingerprints.of(file));
    }
    inputs.put("the model", files.isEmpty() ? model.model : digest(files));
    for (OptionSpec flag : command.commandLine().getParseResult().matchedOptions()) {
      if (!FREE.contains(flag.longestName())) {
        inputs.put(flag.longestName(), String.valueOf(flag.<Object>getValue()));
      }
    }
    try {
      return SweepFolder.open(output, inputs);
    } catch (IllegalArgumentException e) {
      throw new InputException(String.valueOf(e.getMessage()), e);
    }
  }

  private static String digest(List<?> lines) {
    return UUID.nameUUIDFromBytes(new Gson().toJson(lines).getBytes(UTF_8)).toString();
  }
}
