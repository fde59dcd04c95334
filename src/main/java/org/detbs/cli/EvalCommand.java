package org.detbs.cli;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.concurrent.Callable;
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
          "A decoder's output in the jsonl, Moses or fairseq format, or - for standard input. --encoding does not apply to it.")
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
    List<List<String>> wanted = references.read(inputs);
    Evaluation evaluation = Evaluation.of(sets(decoded, wanted), wanted);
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
    references.requireCount(decoded, sets.size() + extra, wanted);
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
    return ("sentences        " + e.sentences() + "\n")
        + ("sentence BLEU    min " + show(e, "minBleu", 2))
        + (", median " + show(e, "medianBleu", 2) + ", max " + show(e, "maxBleu", 2) + "\n")
        + ("diversity        " + show(e, "diversity", 3))
        + (" (d1 " + show(e, "d1", 3) + ", d2 " + show(e, "d2", 3))
        + (", d3 " + show(e, "d3", 3) + ", d4 " + show(e, "d4", 3) + ")\n")
        + ("pairwise BLEU    " + show(e, "pairwiseBleu", 2) + "\n")
        + ("first output     BLEU " + show(e, "corpusBleu", 2) + ", chrF " + show(e, "chrf", 2))
        + ("\nrepeated         " + percent(e.get("repeated")))
        + ("\nunfinished       " + percent(e.get("unfinished")) + "\n");
  }

  private static String show(Evaluation evaluation, String measure, int places) {
    double value = evaluation.get(measure);
    return Double.isNaN(value) ? "n/a" : String.format(Locale.ROOT, "%." + places + "f", value);
  }

  private static String percent(double share) {
    return Double.isNaN(share) ? "n/a" : String.format(Locale.ROOT, "%.2f%%", 100 * share);
  }
}
