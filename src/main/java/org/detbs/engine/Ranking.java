package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import org.detbs.engine.Decoded.Output;
import org.detbs.search.Prefix;
import org.detbs.text.Tokenizer;

/** Turns a sentence's last beam into its outputs, best first. */
record Ranking(Tokenizer tokenizer, Plan plan) {
  private static final Comparator<Output> BEST_FIRST = finishedFirstBy(Output::score);
  private static final Comparator<Output> LIKELIEST_FIRST =
      finishedFirstBy(output -> output.prefix().logProb());

  List<Output> of(List<Prefix> beam) {
    List<Output> outputs = new ArrayList<>();
    beam.forEach(prefix -> outputs.add(output(prefix)));
    // A token can be a bare space, which the minimum length does not keep out.
    if (plan.minLength() > 0
        && outputs.removeIf(output -> output.text().isBlank())
        && outputs.isEmpty()) {
      throw new IllegalArgumentException("every output was blank");
    }
    SelectionPlan.FinalChoice choice = plan.selection().choice();
    List<Output> ranked = new ArrayList<>(choice == null ? outputs : narrow(outputs, choice));
    ranked.sort(BEST_FIRST);
    if (plan.unique()) {
      dropRepeats(ranked);
    }
    return ranked;
  }

  /** Picks k of a wide beam: distinct texts, and finished ones if there are enough. */
  private List<Output> narrow(List<Output> wide, SelectionPlan.FinalChoice choice) {
    List<Output> distinct = new ArrayList<>(wide);
    distinct.sort(LIKELIEST_FIRST);
    dropRepeats(distinct);
    long finished = distinct.stream().filter(output -> output.prefix().finished()).count();
    List<Prefix> pool =
        distinct.stream().limit(Math.max(finished, plan.k())).map(Output::prefix).toList();
    int[] picked =
        choice.pick(
            pool.stream().map(Prefix::tokens).toList(),
            pool.stream().mapToDouble(Prefix::logProb).toArray(),
            plan.k());
    return Arrays.stream(picked).mapToObj(distinct::get).toList();
  }

  private Output output(Prefix prefix) {
    int[] text = Arrays.copyOf(prefix.tokens(), prefix.length() - (prefix.finished() ? 1 : 0));
    double score = prefix.logProb() / Math.pow(prefix.length(), plan.lengthPenalty());
    return new Output(tokenizer.decode(text), prefix, score);
  }

  private static void dropRepeats(List<Output> outputs) {
    Set<String> seen = new HashSet<>();
    outputs.removeIf(output -> !seen.add(output.text()));
  }

  private static Comparator<Output> finishedFirstBy(ToDoubleFunction<Output> value) {
    return Comparator.comparing((Output output) -> output.prefix().finished())
        .thenComparingDouble(value)
        .reversed();
  }
}
