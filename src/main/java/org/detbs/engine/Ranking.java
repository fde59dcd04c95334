package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.detbs.engine.Decoded.Output;
import org.detbs.search.Prefix;

/**
 * Turns a sentence's last beam into its outputs, best first.
 *
 * @param toOutput gives a hypothesis its text and its score
 */
record Ranking(Function<Prefix, Output> toOutput, Plan plan) {
  private static final Comparator<Output> BEST_FIRST = finishedFirstBy(Output::score);
  private static final Comparator<Output> LIKELIEST_FIRST =
      finishedFirstBy(output -> output.prefix().logProb());

  /**
   * Returns the outputs that may be returned. When k of them are to be chosen, they are the
   * distinct texts, likeliest first, and unfinished ones only if too few are finished.
   */
  List<Output> candidates(List<Prefix> beam) {
    List<Output> outputs = new ArrayList<>();
    beam.forEach(prefix -> outputs.add(toOutput.apply(prefix)));
    // A token can be a bare space, which the minimum length does not keep out.
    if (plan.minLength() > 0
        && outputs.removeIf(output -> output.text().isBlank())
        && outputs.isEmpty()) {
      throw new IllegalArgumentException("every output was blank");
    }
    if (plan.selection().choice() == null) {
      return outputs;
    }
    outputs.sort(LIKELIEST_FIRST);
    dropRepeats(outputs);
    int finished = (int) outputs.stream().filter(output -> output.prefix().finished()).count();
    return outputs.subList(0, Math.min(outputs.size(), Math.max(finished, plan.k())));
  }

  /**
   * Makes the final choice, if the strategy has one, and orders the outputs.
   *
   * @param bonuses for each candidate, what to add to its log-probability in that choice
   */
  List<Output> rank(List<Output> candidates, double[] bonuses) {
    SelectionPlan.FinalChoice choice = plan.selection().choice();
    List<Output> ranked =
        new ArrayList<>(choice == null ? candidates : choose(candidates, bonuses, choice));
    ranked.sort(BEST_FIRST);
    if (plan.unique()) {
      dropRepeats(ranked);
    }
    return ranked;
  }

  private List<Output> choose(
      List<Output> candidates, double[] bonuses, SelectionPlan.FinalChoice choice) {
    double[] logProbs = new double[candidates.size()];
    Arrays.setAll(logProbs, i -> candidates.get(i).prefix().logProb() + bonuses[i]);
    List<int[]> tokens = candidates.stream().map(output -> output.prefix().tokens()).toList();
    return Arrays.stream(choice.pick(tokens, logProbs, plan.k()))
        .mapToObj(candidates::get)
        .toList();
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
