package org.detbs.cli;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.concurrent.Callable;
import org.detbs.corpus.InputException;
import org.detbs.corpus.Lines;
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
      description = "A decoder's output, in the jsonl, Moses or fairseq format.")
  Path hypotheses;

  @Mixin ReferenceFlags references;
  @Mixin ResultFlags results;

  private final Console console;

  EvalCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() throws IOException {
    List<List<String>> wanted = references.read();
    Evaluation evaluation = Evaluation.of(sets(wanted), wanted);
    try (Writer out = results.open(console)) {
      out.write(results.jsonl() ? json(evaluation) : text(evaluation));
    }
    return ExitStatus.DONE;
  }

  private List<OutputSet> sets(List<List<String>> wanted) {
    SortedMap<Integer, OutputSet> byId;
    try {
      byId = OutputReader.read(Lines.readAll(hypotheses));
    } catch (IllegalArgumentException e) {
      throw new InputException(hypotheses + ": " + e.getMessage(), e);
    }
    List<OutputSet> sets = new ArrayList<>();
    for (int id = 0; id < wanted.size(); id++) {
      if (byId.containsKey(id)) {
        sets.add(byId.get(id));
      } else if (wanted.get(id).stream().allMatch(String::isBlank)) {
        sets.add(new OutputSet(List.of(), 0));
      }
    }
    int extra = byId.tailMap(wanted.size()).size();
    references.requireCount(hypotheses, sets.size() + extra, wanted);
    if (extra > 0) {
      throw new InputException(
          hypotheses + " has the id " + byId.lastKey() + "; ids must count from 0, without gaps");
    }
    long empty =
        byId.entrySet().stream()
            .filter(e -> e.getValue().texts().isEmpty() && !wanted.get(e.getKey()).get(0).isBlank())
            .count();
    if (empty > 0) {
      console.say("warning: " + empty + " sentences have no output, and count as a BLEU of 0");
    }
    return sets;
  }

  private static String json(Evaluation evaluation) {
    JsonObject json = new JsonObject();
    json.addProperty("sentences", evaluation.sentences());
    evaluation.measures().forEach((name, v) -> json.addProperty(name, v.isNaN() ? null : v));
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
