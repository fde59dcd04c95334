package org.detbs.search;

import java.util.Arrays;
import java.util.List;

/** Small sets of tokens, kept as ascending arrays without repeats. */
public final class TokenSets {
  private TokenSets() {}

  /** Returns the set of the first {@code count} tokens, which it sorts in place. */
  public static int[] of(int[] tokens, int count) {
    Arrays.sort(tokens, 0, count);
    int distinct = 0;
    for (int i = 0; i < count; i++) {
      if (distinct == 0 || tokens[i] != tokens[distinct - 1]) {
        tokens[distinct++] = tokens[i];
      }
    }
    return Arrays.copyOf(tokens, distinct);
  }

  /** Returns the set of the tokens in any of the arrays, which need not be sets themselves. */
  public static int[] union(List<int[]> arrays) {
    int total = 0;
    for (int[] array : arrays) {
      total += array.length;
    }
    int[] all = new int[total];
    int count = 0;
    for (int[] array : arrays) {
      System.arraycopy(array, 0, all, count, array.length);
      count += array.length;
    }
    return of(all, count);
  }

  public static boolean contains(int[] set, int token) {
    return Arrays.binarySearch(set, token) >= 0;
  }
}
