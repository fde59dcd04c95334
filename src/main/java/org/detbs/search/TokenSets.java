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
    int[] recent = new int[128]; // token + 1; it keeps most repeats out of the sort
    int count = 0;
    for (int[] array : arrays) {
      for (int token : array) {
        if (recent[token & 127] != token + 1) {
          recent[token & 127] = token + 1;
          all[count++] = token;
        }
      }
    }
    return of(all, count);
  }

  /** Returns the union of two sets in linear time; it may be one of the arguments. */
  public static int[] merge(int[] a, int[] b) {
    if (a.length == 0 || b.length == 0) {
      return a.length == 0 ? b : a;
    }
    int[] both = new int[a.length + b.length];
    int count = 0;
    for (int i = 0, j = 0; i < a.length || j < b.length; ) {
      int least = j == b.length || (i < a.length && a[i] < b[j]) ? a[i] : b[j];
      both[count++] = least;
      i += i < a.length && a[i] == least ? 1 : 0;
      j += j < b.length && b[j] == least ? 1 : 0;
    }
    return count == both.length ? both : Arrays.copyOf(both, count);
  }

  public static boolean contains(int[] set, int token) {
    return Arrays.binarySearch(set, token) >= 0;
  }
}
