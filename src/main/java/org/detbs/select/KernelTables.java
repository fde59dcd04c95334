package org.detbs.select;

import static org.detbs.select.TokenIndex.NONE;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.detbs.search.Pick;

/**
 * The gap-weighted subsequence kernel (Lodhi et al., 2002) between every two strings of a beam,
 * with the partial sums that extend it by a token. With the constant factor decay^2l dropped,
 *
 * <pre>
 * K_l(y+v, s) = K_l(y, s)       + sum over j with s[j] = v of P_{l-1}(y, s[:j])
 * P_l(y+v, s) = decay P_l(y, s) + sum over j with s[j] = v of P_{l-1}(y, s[:j]) decay^(|s|-1-j)
 * </pre>
 *
 * where P is Lodhi's K', which is symmetric, and P_0 = 1. P is kept between each string and each
 * node of the beam's {@link PrefixTree}. Appending a token thus scales one row, and corrects it
 * only where that token occurs. Nothing here is normalised.
 */
final class KernelTables {
  private final int orders;
  private final double decay;
  private final PrefixTree tree = new PrefixTree();
  private final TokenIndex picksByToken = new TokenIndex();
  private final double[][][] partials; // [l - 1][a][node]: P_l(a, node), for l < n
  private double[][][] kernels; // [l - 1][a][b]: K_l(a, b)
  private double[][][] spareKernels; // the last step's, which the next step writes over
  private double[] byParent = new double[1]; // [a]: scratch

  /** Starts with one string, which is empty. */
  private KernelTables(int orders, double decay) {
    this.orders = orders;
    this.decay = decay;
    partials = new double[orders - 1][1][1];
    kernels = new double[orders][1][1];
    spareKernels = new double[orders][0][0];
  }

  /** Returns the tables of any strings, by growing their distinct prefixes a token at a time. */
  static KernelTables of(List<int[]> strings, int orders, double decay) {
    KernelTables tables = new KernelTables(orders, decay);
    int size = strings.size();
    int longest = strings.stream().mapToInt(s -> s.length).max().orElse(0);
    int[] grown = new int[size]; // [i]: which of the tables' strings is its prefix so far
    int[] parents = new int[size];
    int[] tokens = new int[size];
    for (int t = 0; t < longest; t++) {
      Map<Long, Integer> distinct = new HashMap<>();
      for (int i = 0; i < size; i++) {
        int parent = grown[i];
        int token = t < strings.get(i).length ? strings.get(i)[t] : Pick.CARRIED;
        int next = distinct.size();
        grown[i] = distinct.computeIfAbsent((long) token * size + parent, key -> next);
        parents[grown[i]] = parent;
        tokens[grown[i]] = token;
      }
      tables.advance(
          Arrays.copyOf(parents, distinct.size()), Arrays.copyOf(tokens, distinct.size()));
    }
    if (tables.tree.size() < size) { // Some strings are equal. Otherwise they are in order.
      Arrays.fill(tokens, Pick.CARRIED);
      tables.advance(grown, tokens);
    }
    return tables;
  }

  /** Returns an upper estimate of the memory that a beam's tables take while they advance. */
  static long bytes(int beamSize, int orders, int length) {
    return 2L * beamSize * beamSize * (24 + Double.BYTES * (orders + (orders - 1L) * (length + 1)));
  }

  /** Returns how many different tokens the strings hold. */
  int distinctTokens() {
    return tree.distinctTokens();
  }

  /** Returns K_l(a, b). */
  double kernel(int l, int a, int b) {
    return kernels[l - 1][a][b];
  }

  /** Returns whether a token occurs in any of the strings. */
  boolean holds(int token) {
    return tree.places().first(token) != NONE;
  }

  /** Returns K_l(a + v, a + v). The token may be {@link Pick#CARRIED}. */
  double self(int l, int a, int v) {
    if (v == Pick.CARRIED) {
      return kernel(l, a, a);
    }
    double matches = 0;
    int[] string = tree.string(a);
    for (int j = 0; j < string.length; j++) {
      matches += string[j] == v ? partial(l - 1, a, tree.path(a)[j]) : 0;
    }
    return selfWithNewToken(l, a) + 2 * matches;
  }

  /** Returns K_l(a + v, a + v) for any token v that is not in a. */
  double selfWithNewToken(int l, int a) {
    return kernel(l, a, a) + partial(l - 1, a, tree.end(a));
  }

  /**
   * Writes K_l(a + v, s) to {@code row}, for each s of some extensions. All the extensions of a
   * parent have the same value, except the few whose token occurs in a + v.
   */
  void row(int l, int a, int v, Extensions others, double[] row) {
    double[] sums = byParent; // [b]: K_l(a + v, b)
    double[][] lower = l == 1 ? null : partials[l - 2];
    System.arraycopy(kernels[l - 1][a], 0, sums, 0, tree.size());
    TokenIndex places = tree.places();
    for (int place = places.first(v); place != NONE; place = places.next(place)) {
      sums[tree.stringAt(place)] += lower == null ? 1 : lower[a][tree.nodeBefore(place)];
    }
    int[] parents = others.parents();
    for (int i = 0, size = others.size(); i < size; i++) {
      row[i] = sums[parents[i]];
    }
    int[] string = tree.string(a);
    int[] path = tree.path(a);
    TokenIndex byToken = others.byToken();
    for (int j = 0; j <= string.length; j++) {
      int token = j < string.length ? string[j] : v;
      for (int i = byToken.first(token); i != NONE; i = byToken.next(i)) {
        row[i] += lower == null ? 1 : lower[parents[i]][path[j]];
      }
    }
  }

  /** Replaces the strings by parents[i] + tokens[i]. A token may be {@link Pick#CARRIED}. */
  void advance(int[] parents, int[] tokens) {
    int size = parents.length;
    picksByToken.rebuild(tokens, size);
    Extensions picks = new Extensions(size, parents, picksByToken);
    double[][][] next =
        spareKernels[0].length < size ? new double[orders][size][size] : spareKernels;
    for (int l = 1; l <= orders; l++) {
      for (int a = 0; a < size; a++) {
        row(l, parents[a], tokens[a], picks, next[l - 1][a]);
      }
    }
    spareKernels = kernels;
    kernels = next;

    int[] ends = tree.reserve(parents, tokens);
    if (byParent.length < size) {
      byParent = Arrays.copyOf(byParent, size);
    }
    for (int l = orders - 1; l >= 1; l--) { // downwards, since each order reads the old one below
      double[][] rows = inherit(partials[l - 1], parents);
      for (int a = 0; a < size; a++) {
        extendRow(l, parents[a], tokens[a], rows[a]);
        startNewNodes(l, parents[a], tokens[a], parents, tokens, ends, rows[a]);
      }
      finishNewNodes(parents, tokens, ends, rows);
      partials[l - 1] = rows;
    }
    tree.advance(parents, tokens, ends);
  }

  /** Returns P_l(a, node). */
  private double partial(int l, int a, int node) {
    return l == 0 ? 1 : partials[l - 1][a][node];
  }

  /**
   * Returns its parent's row for each new string. A first child takes the row itself, and the
   * others copy it into the rows of childless parents, so that a step seldom allocates any.
   */
  private double[][] inherit(double[][] old, int[] parents) {
    int width = old[0].length;
    double[][] rows = new double[parents.length][];
    if (width < tree.nodes()) {
      Arrays.setAll(rows, a -> Arrays.copyOf(old[parents[a]], tree.nodes() * 3 / 2));
      return rows;
    }
    boolean[] taken = new boolean[old.length];
    for (int a = 0; a < rows.length; a++) {
      if (!taken[parents[a]]) {
        taken[parents[a]] = true;
        rows[a] = old[parents[a]];
      }
    }
    int free = 0;
    for (int a = 0; a < rows.length; a++) {
      if (rows[a] == null) {
        while (free < old.length && taken[free]) {
          free++;
        }
        rows[a] = free < old.length ? old[free++] : new double[width];
        System.arraycopy(old[parents[a]], 0, rows[a], 0, tree.nodes());
      }
    }
    return rows;
  }

  /**
   * Turns P_l(a, node) into P_l(a + v, node) for the old nodes. It leaves in {@code byParent} the
   * recurrence's sum for each whole string.
   */
  private void extendRow(int l, int a, int v, double[] row) {
    Arrays.fill(byParent, 0, tree.size(), 0);
    if (v == Pick.CARRIED) {
      return;
    }
    for (int node = 0, nodes = tree.nodes(); node < nodes; node++) {
      row[node] *= decay;
    }
    TokenIndex places = tree.places();
    int done = NONE;
    for (int place = places.first(v); place != NONE; place = places.next(place)) {
      int b = tree.stringAt(place);
      if (b != done) {
        done = b;
        int[] string = tree.string(b);
        int[] path = tree.path(b);
        int shared = tree.shared(b); // An earlier string has corrected these nodes already.
        double sum = 0;
        for (int j = tree.positionAt(place); j < string.length; j++) {
          sum = decay * sum + (string[j] == v ? partial(l - 1, a, path[j]) : 0);
          if (j >= shared) {
            row[path[j + 1]] += sum;
          }
        }
        byParent[b] = sum;
      }
    }
  }

  /** Writes the recurrence's sum for a + v and each new node, which goes on from its parent's. */
  private void startNewNodes(
      int l, int a, int v, int[] parents, int[] tokens, int[] ends, double[] row) {
    for (int b = 0; b < parents.length; b++) {
      if (tokens[b] != Pick.CARRIED) {
        double match = tokens[b] == v ? partial(l - 1, a, tree.end(parents[b])) : 0;
        row[ends[b]] = decay * byParent[parents[b]] + match;
      }
    }
  }

  /** Adds the recurrence's first term, which by symmetry is in the row of the new node's string. */
  private void finishNewNodes(int[] parents, int[] tokens, int[] ends, double[][] rows) {
    for (int a = 0; a < rows.length; a++) {
      double[] row = rows[a];
      int parentNode = tree.end(parents[a]);
      double factor = tokens[a] == Pick.CARRIED ? 1 : decay;
      for (int b = 0; b < rows.length; b++) {
        if (tokens[b] != Pick.CARRIED) {
          row[ends[b]] += factor * rows[b][parentNode];
        }
      }
    }
  }
}
