package org.detbs.cli;

import static org.detbs.eval.Measure.ACCEPTED;
import static org.detbs.eval.Measure.CHRF;
import static org.detbs.eval.Measure.CORPUS_BLEU;
import static org.detbs.eval.Measure.D1;
import static org.detbs.eval.Measure.D2;
import static org.detbs.eval.Measure.D3;
import static org.detbs.eval.Measure.D4;
import static org.detbs.eval.Measure.DIVERSITY;
import static org.detbs.eval.Measure.MAX_BLEU;
import static org.detbs.eval.Measure.MEAN_BLEU;
import static org.detbs.eval.Measure.MEDIAN_BLEU;
import static org.detbs.eval.Measure.MIN_BLEU;
import static org.detbs.eval.Measure.OVERLAP;
import static org.detbs.eval.Measure.PAIRWISE_BLEU;
import static org.detbs.eval.Measure.REPEATED;
import static org.detbs.eval.Measure.UNFINISHED;
import static org.detbs.eval.Measure.WEIGHTED_F1;
import static org.detbs.eval.Measure.WEIGHTED_RECALL;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.stream.Stream;
import org.detbs.cli.flags.EncodingFlag;
import org.detbs.cli.flags.FormatFlag;
import org.detbs.cli.flags.OutputFlags;
import org.detbs.cli.flags.ReferenceFlags;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.Layout;
import org.detbs.eval.Evaluation;
import org.detbs.eval.Evaluator;
import org.detbs.eval.Measure;
import org.detbs.eval.OutputReader;
import org.detbs.eval.OutputSet;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    description = "Measures the quality and the diversity of sets of translations.",
    footer = "%nExample:%n  detbs eval out.jsonl --reference examples/en.txt")
final class EvalCommand implements Callable<Integer> {
  @Parameters(
      paramLabel = "HYPOTHESES",
      description =
          "A decoder's output in the jsonl, Moses (or Marian) or fairseq format, or - for standard input. --encoding does not apply to it.")
  Path hypotheses;

  @Mixin ReferenceFlags references;
  @Mixin EncodingFlag encoding;
  @Mixin FormatFlag format;
  @Mixin OutputFlags output;

  private final Console console;

  EvalCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    Input decoded = EncodingFlag.input(hypotheses, null, Layout.longText(), console);
    List<Input> inputs = references.inputs(encoding, console);
    output.check(output.ifExists(), Stream.concat(Stream.of(decoded), inputs.stream()).toList());
    Evaluator evaluator = references.read(inputs, console);
    List<OutputSet> sets = sets(decoded, evaluator.references());
    ReferenceFlags.warnOfOtherPrompts(
        evaluator, sets.stream().map(OutputSet::source).toList(), console);
    Evaluation evaluation = evaluator.measure(sets);
    try (StreamSink out = output.stream(console, 1)) {
      out.print(format.isJsonl(output) ? json(evaluation) : text(evaluation));
    }
    return ExitStatus.DONE;
  }

  private List<OutputSet> sets(Input decoded, List<List<String>> wanted) {
    SortedMap<Integer, OutputSet> byId;
    try {
      byId = OutputReader.read(decoded.readAll());
    } catch (IllegalArgumentException e) {
      throw new InputException(decoded.name() + ": " + e.getMessage(), e);
    }
    List<OutputSet> sets = new ArrayList<>();
    for (int id = 0; id < wanted.size(); id++) {
      if (byId.containsKey(id)) {
        sets.add(byId.get(id));
      } else if (isBlank(wanted.get(id))) {
        sets.add(new OutputSet(List.of(), 0));
      }
    }
    int extra = byId.tailMap(wanted.size()).size();
    references.requireCount(decoded, sets.size() + extra, wanted.size());
    if (extra > 0) {
      throw new InputException(
          decoded.name()
              + " has the id "
              + byId.lastKey()
              + "; ids must count from 0, without gaps");
    }
    long empty =
        byId.entrySet().stream()
            .filter(e -> e.getValue().texts().isEmpty() && !isBlank(wanted.get(e.getKey())))
            .count();
    if (empty > 0) {
      console.say("warning: " + empty + " sentences have no output, and count as a BLEU of 0");
    }
    return sets;
  }

  private static boolean isBlank(List<String> references) {
    return references.stream().allMatch(String::isBlank);
  }

  private static String json(Evaluation evaluation) {
    JsonObject json = new JsonObject();
    json.addProperty("sentences", evaluation.sentences());
    evaluation.nullableMeasures().forEach(json::addProperty);
    return json + "\n";
  }

  private static String text(Evaluation e) {
    Function<Measure, String> show = measure -> measure.format(e.get(measure));
    String accepted =
        ("accepted         " + show.apply(ACCEPTED) + " a set, weighted recall ")
            + (show.apply(WEIGHTED_RECALL) + ", weighted F1 " + show.apply(WEIGHTED_F1) + "\n");
    return ("sentences        " + e.sentences() + "\n")
        + ("sentence BLEU    min " + show.apply(MIN_BLEU) + ", median " + show.apply(MEDIAN_BLEU))
        + (", max " + show.apply(MAX_BLEU) + "\n")
        + ("diversity        " + show.apply(DIVERSITY))
        + (" (d1 " + show.apply(D1) + ", d2 " + show.apply(D2))
        + (", d3 " + show.apply(D3) + ", d4 " + show.apply(D4) + ")\n")
        + ("pairwise BLEU    " + show.apply(PAIRWISE_BLEU) + "\n")
        + ("first output     BLEU " + show.apply(CORPUS_BLEU) + ", chrF " + show.apply(CHRF) + "\n")
        + ("repeated         " + percent(e.get(REPEATED)) + "\n")
        + ("unfinished       " + percent(e.get(UNFINISHED)) + "\n")
        + ("mean BLEU        " + show.apply(MEAN_BLEU) + "\n")
        + ("overlap          " + show.apply(OVERLAP) + "\n")
        + (e.measures().containsKey(ACCEPTED) ? accepted : "");
  }

  private static String percent(double share) {
    return Double.isNaN(share) ? "n/a" : String.format(Locale.ROOT, "%.2f%%", 100 * share);
  }
}
