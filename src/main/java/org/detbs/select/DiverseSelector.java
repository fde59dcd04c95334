package org.detbs.select;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.detbs.search.Beam;
import org.detbs.search.Logits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.search.Shortlist;

/**
 * Diverse beam search (Vijayakumar et al., 2018) with the Hamming penalty. The beam is split into
 * groups, each a beam search of its own, in which a token loses w for each time that an earlier
 * group chose it at this step. The penalty steers the step, and does not stay in the score.
 *
 * <p>Earlier groups penalise at most k - size tokens, so a parent's k best tokens are enough.
 */
public final class DiverseSelector implements Selector {
  private static final Comparator<Pick> BEST_FIRST =
      Comparator.comparingDouble(Pick::value).thenComparingDouble(Pick::score).reversed();

  private final SearchSettings settings;
  private final int groups;
  private final double weight;
  private final Map<Integer, int[]> startsByBeam = new HashMap<>(); // where each group's begin

  /** If the groups cannot be of one size, the earlier ones hold one hypothesis more. */
  public DiverseSelector(SearchSettings settings, int groups, double weight) {
    this.settings = settings;
    this.groups = groups;
    this.weight = weight;
  }

  @Override
  public List<Selection> select(List<Beam> beams, Logits logits) {
    return Scan.selectEach(Scan.of(beams, logits, settings), this::select);
  }

  private List<Pick> select(Scan scan) {
    int[] starts = startsByBeam.get(scan.beam().index()); // null while all share the empty prefix
    int[] nextStarts = new int[groups + 1];
    List<Pick> picks = new ArrayList<>();
    for (int group = 0; group < groups; group++) {
      int[] earlier = picks.stream().mapToInt(Pick::token).toArray();
      int size = settings.beamSize() / groups + (group < settings.beamSize() % groups ? 1 : 0);
      List<Pick> candidates = new ArrayList<>();
      int end = starts == null ? scan.beam().size() : starts[group + 1];
      for (int parent = starts == null ? 0 : starts[group]; parent < end; parent++) {
        addCandidates(scan, parent, size, earlier, candidates);
      }
      candidates.sort(BEST_FIRST);
      picks.addAll(candidates.subList(0, Math.min(size, candidates.size())));
      nextStarts[group + 1] = picks.size();
    }
    startsByBeam.put(scan.beam().index(), nextStarts);
    return picks;
  }

  /** Adds a parent's best tokens, down to the {@code size}-th that bears no penalty. */
  private void addCandidates(Scan scan, int parent, int size, int[] earlier, List<Pick> into) {
    if (scan.finished(parent)) {
      into.add(scan.pick(parent, Pick.CARRIED, 0, scan.beam().get(parent).score()));
      return;
    }
    Shortlist best = scan.shortlist(parent);
    for (int rank = 0, free = 0; rank < best.tokens().length && free < size; rank++) {
      int token = best.tokens()[rank];
      float logit = best.logits()[rank];
      int repeats = 0;
      for (int chosen : earlier) {
        repeats += chosen == token ? 1 : 0;
      }
      into.add(scan.pick(parent, token, logit, scan.score(parent, logit) - weight * repeats));
      free += repeats == 0 ? 1 : 0;
    }
  }
}
