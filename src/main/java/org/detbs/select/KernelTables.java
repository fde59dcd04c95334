package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import org.detbs.search.Pick;

/**
 * The gap-weighted subsequence kernel (Lodhi et al., 2002) between every two strings of a beam,
 * with the partial sums that extend it by a token. With the constant factor decay^2l dropped,
 *
 * <pre>K_l(y+v, s) = K_l(y, s) + sum over j with s[j] = v of P_{l-1}(y, s[:j])</pre>
 *
 * where P is Lodhi's K' and P_0 = 1. No prefix is ever computed twice.
 */
final class KernelTables {
  private final int orders;
  private final double decay;
  private final int[][] strings; // [a]
  private final long[] signatures; // [a]: a bit for each of its tokens, modulo 64
  private final double[] kernels; // [a, b, l - 1]: K_l(a, b)
  private final double[][] partials; // [a, b][l - 1, j]: P_l(a, b[:j]), for l < n and j <= |b|

  private KernelTables(int orders, double decay, int[][] strings) {
    this.orders = orders;
    this.decay = decay;
    this.strings = strings;
    signatures = new long[strings.length];
    kernels = new double[strings.length * strings.length * orders];
    partials = new double[strings.length * strings.length][];
  }

  /** Returns the tables of any strings, by growing them from nothing. */
  static KernelTables of(List<int[]> strings, int orders, double decay) {
    int size = strings.size();
    KernelTables tables = new KernelTables(orders, decay, new int[size][0]);
    Arrays.fill(tables.partials, new double[orders - 1]);
    int[] parents = new int[size];
    Arrays.setAll(parents, i -> i);
    int longest = strings.stream().mapToInt(s -> s.length).max().orElse(0);
    for (int t = 0; t < longest; t++) {
      int[] tokens = new int[size];
      for (int i = 0; i < size; i++) {
        tokens[i] = t < strings.get(i).length ? strings.get(i)[t] : Pick.CARRIED;
      }
      tables = tables.advance(parents, tokens);
    }
    return tables;
  }

  /** Returns an upper estimate of the memory that a beam's tables take while they advance. */
  static long bytes(int beamSize, int orders, int length) {
    return 2L * beamSize * beamSize * (24 + Double.BYTES * (orders + (orders - 1L) * (length + 1)));
  }

  /** Returns the tables of the strings parents[i] + tokens[i]. A token may be Pick.CARRIED. */
  KernelTables advance(int[] parents, int[] tokens) {
    int size = parents.length;
    int[][] longer = new int[size][];
    Arrays.setAll(longer, a -> append(strings[parents[a]], tokens[a]));
    KernelTables next = new KernelTables(orders, decay, longer);
    for (int a = 0; a < size; a++) {
      next.signatures[a] = signatures[parents[a]] | bit(tokens[a]);
      for (int b = 0; b < size; b++) {
        for (int l = 1; l <= orders; l++) {
          next.kernels[(a * size + b) * orders + l - 1] =
              b < a
                  ? next.kernel(l, b, a)
                  : kernel(l, parents[a], tokens[a], parents[b], tokens[b]);
        }
        next.partials[a * size + b] =
            extendedPartials(parents[a], tokens[a], parents[b], tokens[b], longer[b]);
      }
    }
    return next;
  }

  int[] string(int a) {
    return strings[a];
  }

  /** Returns false only if a token is not in a string, which spares most searches for one. */
  boolean mayHold(int a, int token) {
    return (signatures[a] & bit(token)) != 0;
  }

  /** Returns K_l(a, b), not normalised. */
  double kernel(int l, int a, int b) {
    return kernels[(a * strings.length + b) * orders + l - 1];
  }

  /** Returns K_l(a + v, b + u), not normalised. Either token may be Pick.CARRIED. */
  double kernel(int l, int a, int v, int b, int u) {
    double both = v == u && v != Pick.CARRIED ? partial(l - 1, a, b, strings[b].length) : 0;
    return kernel(l, a, b) + matches(l, a, v, b) + matches(l, b, u, a) + both;
  }

  /** Returns P_l(a, b[:j]). */
  double partial(int l, int a, int b, int j) {
    return l == 0 ? 1 : partials[a * strings.length + b][(l - 1) * (strings[b].length + 1) + j];
  }

  /** Returns what appending v to a adds to K_l(a, b). */
  private double matches(int l, int a, int v, int b) {
    return mayHold(b, v) ? sumOfMatches(l, a, v, b) : 0;
  }

  private double sumOfMatches(int l, int a, int v, int b) {
    double sum = 0;
    int[] s = strings[b];
    for (int j = 0; j < s.length; j++) {
      if (s[j] == v) {
        sum += partial(l - 1, a, b, j);
      }
    }
    return sum;
  }

  /** Returns P_l(a + v, s[:j]) for every l and j, where s is b + u. */
  private double[] extendedPartials(int a, int v, int b, int u, int[] s) {
    int width = s.length + 1;
    int known = strings[b].length + 1;
    double[] table = new double[(orders - 1) * width];
    for (int l = 1; l < orders; l++) {
      int at = (l - 1) * width;
      System.arraycopy(partials[a * strings.length + b], (l - 1) * known, table, at, known);
      if (u != Pick.CARRIED) {
        // P is symmetric, so P_l(a, b + u) is the last entry of the same update with sides swapped.
        double run = 0;
        for (int i = 0, end = mayHold(a, u) ? strings[a].length : 0; i < end; i++) {
          run = decay * run + (strings[a][i] == u ? partial(l - 1, b, a, i) : 0);
        }
        table[at + known] = decay * table[at + known - 1] + run;
      }
      if (v != Pick.CARRIED) {
        double run = 0;
        for (int j = 0; j < s.length; j++) {
          run = decay * run + (s[j] == v ? partial(l - 1, a, b, j) : 0);
          table[at + j + 1] = decay * table[at + j + 1] + run;
        }
      }
    }
    return table;
  }

  private static long bit(int token) {
    return token == Pick.CARRIED ? 0 : 1L << (token % Long.SIZE);
  }

  /** Returns a string with a token after it, or itself for Pick.CARRIED. */
  static int[] append(int[] string, int token) {
    if (token == Pick.CARRIED) {
      return string;
    }
    int[] longer = Arrays.copyOf(string, string.length + 1);
    longer[string.length] = token;
    return longer;
  }
}
