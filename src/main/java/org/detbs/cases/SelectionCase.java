package org.detbs.cases;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.BiFunction;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;

/**
 * A beam, a model's scores for it, and what determinantal selection must pick.
 *
 * @param logProbs [hypothesis, token]; a finished hypothesis's row is not used
 */
public record SelectionCase(
    SearchSettings search,
    DeterminantalSettings settings,
    Beam beam,
    float[][] logProbs,
    List<Pick> expected) {

  /** How far a pick's score and value may lie from the expected ones. */
  public static final double TOLERANCE = 1e-6;

  /** Runs the case on a new selector, and returns the first difference, if there is one. */
  public Optional<String> replay(
      BiFunction<SearchSettings, DeterminantalSettings, ? extends Selector> selectors) {
    List<float[]> rows = new ArrayList<>();
    for (int parent = 0; parent < beam.size(); parent++) {
      if (!beam.get(parent).finished()) {
        rows.add(logProbs[parent]);
      }
    }
    HostLogits logits = HostLogits.of(rows.toArray(float[][]::new), logProbs[0].length, 1);
    try (Selector selector = selectors.apply(search, settings)) {
      return difference(selector.select(List.of(beam), logits).get(0));
    }
  }

  private Optional<String> difference(Selection selection) {
    if (selection.failure() != null) {
      return Optional.of(selection.failure());
    }
    List<Pick> picks = selection.picks();
    if (picks.size() != expected.size()) {
      return Optional.of(picks.size() + " picks, expected " + expected.size());
    }
    for (int n = 0; n < picks.size(); n++) {
      Pick got = picks.get(n);
      Pick want = expected.get(n);
      if (got.parent() != want.parent()
          || got.token() != want.token()
          || !(Math.abs(got.score() - want.score()) <= TOLERANCE)
          || !(Math.abs(got.value() - want.value()) <= TOLERANCE)) {
        return Optional.of("pick " + (n + 1) + " is " + show(got) + ", expected " + show(want));
      }
    }
    return Optional.empty();
  }

  private static String show(Pick pick) {
    return String.format(
        Locale.ROOT,
        "(parent %d, token %s, score %.7f, value %.7f)",
        pick.parent(),
        pick.carried() ? "none" : pick.token(),
        pick.score(),
        pick.value());
  }
}
