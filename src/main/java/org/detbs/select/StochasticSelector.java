package org.detbs.select;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import org.detbs.search.Beam;
import org.detbs.search.Best;
import org.detbs.search.Logits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.search.Shortlist;
import org.detbs.select.GumbelScan.Request;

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

  private static final double MARGIN = 1e-6; // in nats; keeps ties with the last parent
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
    Request[] requests = new Request[beams.stream().mapToInt(Beam::rows).sum()];
    scans.forEach(scan -> request(scan, requests));
    Best[] draws = GumbelScan.draw(logits, settings.temperature(), requests);
    float[][] drawn = logits.gather(Arrays.stream(draws).map(Best::ids).toArray(int[][]::new));
    return Scan.selectEach(scans, scan -> select(scan, draws, drawn));
  }

  /**
   * Asks for no more draws than could be picked. A parent's best child inherits its value, and so
   * outranks all of a later parent's; and if k parents have one, nothing below the last is picked.
   */
  private void request(Scan scan, Request[] requests) {
    List<Node> nodes = nodesByBeam.getOrDefault(scan.beam().index(), ROOT);
    int[] room = new int[nodes.size() + 1];
    room[0] = settings.beamSize();
    for (int parent = 0; parent < nodes.size(); parent++) {
      boolean continues = scan.finished(parent) || scan.shortlist(parent).tokens().length > 0;
      room[parent + 1] = room[parent] - (continues ? 1 : 0);
    }
    double lowest = nodes.get(nodes.size() - 1).perturbed() - MARGIN;
    long key = Noise.key(seed, scan.beam());
    for (int parent = 0; parent < nodes.size(); parent++) {
      if (!scan.finished(parent)) {
        Node node = nodes.get(parent);
        // The conditioning in child(), solved for a draw that comes to the lowest value.
        double logSlack =
            room[nodes.size()] > 0
                ? Double.POSITIVE_INFINITY
                : shift(scan, parent, node)
                    + Math.log(-Math.expm1(lowest - node.perturbed()))
                    - lowest;
        requests[scan.row(parent)] =
            new Request(room[parent], Noise.child(key, parent), scan.masked(parent), logSlack);
      }
    }
  }

  /** Merges the parents' draws, each of which is in order already. */
  private List<Pick> select(Scan scan, Best[] draws, float[][] logits) {
    List<Node> nodes = nodesByBeam.getOrDefault(scan.beam().index(), ROOT);
    PriorityQueue<Child> queue = new PriorityQueue<>(BEST_FIRST);
    for (int parent = 0; parent < nodes.size(); parent++) {
      if (scan.finished(parent)) {
        queue.add(new Child(parent, 0, nodes.get(parent)));
      } else if (draws[scan.row(parent)].size() > 0) {
        queue.add(child(scan, parent, nodes.get(parent), draws[scan.row(parent)], logits, 0));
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
      Best row = draws[scan.row(parent)];
      int rank = best.rank();
      float logit = logits[scan.row(parent)][rank];
      picks.add(scan.pick(parent, row.id(rank), logit, best.node().perturbed()));
      if (rank + 1 < row.size()) {
        queue.add(child(scan, parent, nodes.get(parent), row, logits, rank + 1));
      }
    }
    nodesByBeam.put(scan.beam().index(), next);
    return picks;
  }

  /** Conditions the children's noise on their maximum being the parent's. */
  private static Child child(
      Scan scan, int parent, Node node, Best row, float[][] logits, int rank) {
    Shortlist list = scan.shortlist(parent);
    double shift = shift(scan, parent, node);
    double own = shift + row.value(rank);
    double max = shift + row.value(0);
    // -log(exp(-parent) - exp(-max) + exp(-own))
    double perturbed = -Scores.logAdd(-node.perturbed(), Math.log(-Math.expm1(own - max)) - own);
    double logProb =
        node.logProb()
            + list.softmax().tempered(logits[scan.row(parent)][rank])
            - list.logAllowed();
    return new Child(parent, rank, new Node(logProb, perturbed));
  }

  /** Returns what turns a row's draw into its child's log-probability plus noise. */
  private static double shift(Scan scan, int parent, Node node) {
    Shortlist list = scan.shortlist(parent);
    return node.logProb() - list.softmax().logSum() - list.logAllowed();
  }
}
