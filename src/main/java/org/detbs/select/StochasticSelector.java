package org.detbs.select;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import org.detbs.search.Beam;
import org.detbs.search.Logits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.search.Shortlist;

/**
 * Stochastic beam search (Kool, van Hoof and Welling, 2019): k sequences drawn without replacement,
 * by beam search over log-probabilities with Gumbel noise. A pick's value is that perturbed
 * log-probability. The distribution is the model's at the temperature, renormalised after masks.
 */
public final class StochasticSelector implements Selector {
  /**
   * A hypothesis's place in the draw.
   *
   * @param logProb under the distribution that is sampled
   * @param perturbed the greatest perturbed log-probability of any sequence that extends it
   */
  private record Node(double logProb, double perturbed) {}

  private record Child(int parent, int rank, Node node) {}

  private static final List<Node> ROOT = List.of(new Node(0, 0));
  private static final Comparator<Child> BEST_FIRST =
      Comparator.comparingDouble((Child child) -> -child.node().perturbed())
          .thenComparingInt(Child::parent);

  private final SearchSettings settings;
  private final long seed;
  private final Map<Integer, List<Node>> nodesByBeam = new HashMap<>();

  public StochasticSelector(SearchSettings settings, long seed) {
    this.settings = settings;
    this.seed = seed;
  }

  @Override
  public List<Selection> select(List<Beam> beams, Logits logits) {
    List<Scan> scans = Scan.forNormalisers(beams, logits, settings);
    long[] keys = new long[beams.stream().mapToInt(Beam::rows).sum()];
    int[][] masked = new int[keys.length][];
    for (Scan scan : scans) {
      long key = Noise.key(seed, scan.beam());
      for (int parent = 0; parent < scan.beam().size(); parent++) {
        if (!scan.finished(parent)) {
          keys[scan.row(parent)] = Noise.child(key, parent);
          masked[scan.row(parent)] = scan.masked(parent);
        }
      }
    }
    GumbelScan[] draws =
        GumbelScan.of(logits, settings.beamSize(), settings.temperature(), keys, masked);
    return Scan.selectEach(scans, scan -> select(scan, draws));
  }

  /** Merges the parents' draws, each of which is in order already. */
  private List<Pick> select(Scan scan, GumbelScan[] draws) {
    List<Node> nodes = nodesByBeam.getOrDefault(scan.beam().index(), ROOT);
    PriorityQueue<Child> queue = new PriorityQueue<>(BEST_FIRST);
    for (int parent = 0; parent < nodes.size(); parent++) {
      if (scan.finished(parent)) {
        queue.add(new Child(parent, 0, nodes.get(parent)));
      } else if (draws[scan.row(parent)].size > 0) {
        queue.add(child(scan, parent, nodes.get(parent), draws[scan.row(parent)], 0));
      }
    }
    List<Pick> picks = new ArrayList<>();
    List<Node> next = new ArrayList<>();
    while (picks.size() < settings.beamSize() && !queue.isEmpty()) {
      Child best = queue.remove();
      int parent = best.parent();
      next.add(best.node());
      if (scan.finished(parent)) {
        picks.add(scan.pick(parent, Pick.CARRIED, 0, best.node().perturbed()));
        continue;
      }
      GumbelScan row = draws[scan.row(parent)];
      int rank = best.rank();
      picks.add(scan.pick(parent, row.tokens[rank], row.logits[rank], best.node().perturbed()));
      if (rank + 1 < row.size) {
        queue.add(child(scan, parent, nodes.get(parent), row, rank + 1));
      }
    }
    nodesByBeam.put(scan.beam().index(), next);
    return picks;
  }

  /** Conditions the children's noise on their maximum being the parent's. */
  private static Child child(Scan scan, int parent, Node node, GumbelScan row, int rank) {
    Shortlist list = scan.shortlist(parent);
    double shift = node.logProb() - list.softmax().logSum() - list.logAllowed();
    double own = shift + row.perturbed[rank];
    double max = shift + row.perturbed[0];
    // -log(exp(-parent) - exp(-max) + exp(-own))
    double perturbed = -Scores.logAdd(-node.perturbed(), Math.log(-Math.expm1(own - max)) - own);
    double logProb = node.logProb() + list.softmax().tempered(row.logits[rank]) - list.logAllowed();
    return new Child(parent, rank, new Node(logProb, perturbed));
  }
}
