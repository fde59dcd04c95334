package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.detbs.engine.Decoded.Output;
import org.detbs.search.Prefix;
import org.detbs.select.Finalists;
import org.detbs.text.Wording;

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
    SelectionPlan.FinalChoice choice = plan.selection().choice();
    if (choice == null || outputs.isEmpty()) {
      return outputs;
    }
    if (choice.byWording()) {
      // Other tokens can spell the best output's text with more probability, but a lower score.
      Output best = Collections.min(outputs, BEST_FIRST);
      outputs.removeIf(output -> output.text().equals(best.text()));
      outputs.add(0, best);
    }
    outputs.sort(LIKELIEST_FIRST);
    dropRepeats(outputs);
    return choice.byWording() ? withEnoughWordings(outputs) : withEnoughTexts(outputs);
  }

  private List<Output> withEnoughTexts(List<Output> distinct) {
    int finished = (int) distinct.stream().filter(output -> output.prefix().finished()).count();
    return distinct.subList(0, Math.min(distinct.size(), Math.max(finished, plan.k())));
  }

  /** Keeps the finished outputs, and as many unfinished ones as it takes to have k wordings. */
  private List<Output> withEnoughWordings(List<Output> distinct) {
    Output best = Collections.min(distinct, BEST_FIRST);
    Set<String> wordings = new HashSet<>(Set.of(Wording.plain(best.text())));
    List<Output> kept = new ArrayList<>();
    List<Output> spare = new ArrayList<>();
    for (Output output : distinct) {
      boolean needed = wordings.size() < plan.k() && wordings.add(Wording.plain(output.text()));
      (needed || output.prefix().finished() || output.equals(best) ? kept : spare).add(output);
    }
    kept.addAll(spare.subList(0, Math.min(spare.size(), Math.max(0, plan.k() - kept.size()))));
    return kept;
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
    List<Finalists.Finalist> finalists = new ArrayList<>();
    int best = 0;
    for (int i = 0; i < candidates.size(); i++) {
      Output output = candidates.get(i);
      finalists.add(
          new Finalists.Finalist(
              output.prefix().tokens(),
              Wording.split(output.text()),
              Wording.plain(output.text()),
              output.prefix().logProb() + bonuses[i]));
      best = BEST_FIRST.compare(output, candidates.get(best)) < 0 ? i : best;
    }
    return Arrays.stream(choice.pick().apply(new Finalists(finalists, best), plan.k()))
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
