package org.detbs.select;

import java.util.Arrays;
import org.detbs.search.Pick;

/**
 * A beam's strings, with a number for each of their prefixes. Strings that grew from one parent
 * share its nodes, so a beam has far fewer nodes than tokens. Node 0 is the empty prefix, and the
 * number of a node that no string uses any more is given to a new one.
 *
 * <p>A <i>place</i> numbers the tokens of all the strings, one string after another.
 */
final class PrefixTree {
  private int[][] strings = {{}};
  private int[][] paths = {{0}}; // [a][j]: the node of a's first j tokens
  private int[] shared = {0}; // [a]: how many of its tokens end in a node of an earlier string
  private int[] starts = {0, 0}; // [a]: the place of its first token
  private int[] tokenAt = new int[0]; // [place]
  private int[] stringAt = new int[0]; // [place]
  private int[] nodeBefore = new int[0]; // [place]
  private final TokenIndex places = new TokenIndex();
  private boolean[] used = {true}; // [node]
  private int nodes = 1; // one more than the highest number so far

  int size() {
    return strings.length;
  }

  int nodes() {
    return nodes;
  }

  int[] string(int a) {
    return strings[a];
  }

  /** Returns the nodes of a string's prefixes, by length. */
  int[] path(int a) {
    return paths[a];
  }

  /** Returns the node of a whole string. */
  int end(int a) {
    return paths[a][strings[a].length];
  }

  /** Returns how many of a string's first tokens have the same nodes in an earlier string. */
  int shared(int a) {
    return shared[a];
  }

  /** Returns where each token occurs. The places of a token come in ascending order. */
  TokenIndex places() {
    return places;
  }

  int stringAt(int place) {
    return stringAt[place];
  }

  /** Returns the node of the prefix that ends just before a place. */
  int nodeBefore(int place) {
    return nodeBefore[place];
  }

  int positionAt(int place) {
    return place - starts[stringAt[place]];
  }

  int distinctTokens() {
    return places.distinct();
  }

  /**
   * Returns the node that each of parents[i] + tokens[i] will end in: an unused one, or the
   * parent's own if the token is {@link Pick#CARRIED}. The strings stay as they are.
   */
  int[] reserve(int[] parents, int[] tokens) {
    int[] ends = new int[parents.length];
    int free = 0;
    for (int i = 0; i < ends.length; i++) {
      if (tokens[i] == Pick.CARRIED) {
        ends[i] = end(parents[i]);
        continue;
      }
      while (free < used.length && used[free]) {
        free++;
      }
      ends[i] = free++;
    }
    nodes = Math.max(nodes, free);
    return ends;
  }

  /** Replaces the strings by parents[i] + tokens[i], which end in the nodes just reserved. */
  void advance(int[] parents, int[] tokens, int[] ends) {
    int size = parents.length;
    int[][] nextStrings = new int[size][];
    int[][] nextPaths = new int[size][];
    starts = new int[size + 1];
    for (int a = 0; a < size; a++) {
      int[] path = paths[parents[a]];
      nextStrings[a] = append(strings[parents[a]], tokens[a]);
      nextPaths[a] = tokens[a] == Pick.CARRIED ? path : append(path, ends[a]);
      starts[a + 1] = starts[a] + nextStrings[a].length;
    }
    strings = nextStrings;
    paths = nextPaths;
    markNodes();
    indexTokens();
  }

  /** Returns a string with a token after it, or itself for {@link Pick#CARRIED}. */
  static int[] append(int[] string, int token) {
    if (token == Pick.CARRIED) {
      return string;
    }
    int[] longer = Arrays.copyOf(string, string.length + 1);
    longer[string.length] = token;
    return longer;
  }

  private void markNodes() {
    used = new boolean[nodes];
    used[0] = true;
    shared = new int[size()];
    for (int a = 0; a < size(); a++) {
      int j = strings[a].length;
      for (; !used[paths[a][j]]; j--) {
        used[paths[a][j]] = true;
      }
      shared[a] = j;
    }
  }

  private void indexTokens() {
    int total = starts[size()];
    if (tokenAt.length < total) {
      tokenAt = new int[2 * total];
      stringAt = new int[2 * total];
      nodeBefore = new int[2 * total];
    }
    for (int a = 0; a < size(); a++) {
      System.arraycopy(strings[a], 0, tokenAt, starts[a], strings[a].length);
      System.arraycopy(paths[a], 0, nodeBefore, starts[a], strings[a].length);
      Arrays.fill(stringAt, starts[a], starts[a + 1], a);
    }
    places.rebuild(tokenAt, total);
  }
}
