package org.detbs.select;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Counts the n-grams that any two of some strings share, each at most as often as it occurs in
 * both. A string is kept as a set of bits, one for the first occurrence of each n-gram, one for its
 * second and so on, so a count is the size of an intersection.
 */
final class SharedNgrams {
  static final int ORDER = 4;

  private final int[] lengths;
  private final long[][][] bits = new long[ORDER][][]; // [n - 1][string]

  SharedNgrams(List<int[]> strings) {
    lengths = strings.stream().mapToInt(string -> string.length).toArray();
    int[][] ids = new int[lengths.length][]; // [string][start]: the n-gram that starts there
    Arrays.setAll(ids, i -> new int[lengths[i]]);
    for (int n = 1; n <= ORDER; n++) {
      Map<Pair, Integer> ngrams = new HashMap<>(); // by the (n - 1)-gram, and the last token
      Map<Pair, Integer> occurrences = new HashMap<>(); // by the n-gram, and which occurrence
      bits[n - 1] = new long[lengths.length][];
      for (int i = 0; i < lengths.length; i++) {
        BitSet own = new BitSet();
        for (int start = 0; start + n <= lengths[i]; start++) {
          ids[i][start] = number(ngrams, ids[i][start], strings.get(i)[start + n - 1]);
          int bit = number(occurrences, ids[i][start], 0);
          for (int repeat = 1; own.get(bit); repeat++) {
            bit = number(occurrences, ids[i][start], repeat);
          }
          own.set(bit);
        }
        bits[n - 1][i] = own.toLongArray();
      }
    }
  }

  private record Pair(int first, int second) {
    @Override
    public int hashCode() {
      return first * 0x9e3779b9 + second; // The default, 31 * first + second, collides often.
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Pair pair && first == pair.first && second == pair.second;
    }
  }

  /** Returns how many n-grams a string has. */
  int total(int n, int i) {
    return Math.max(0, lengths[i] - n + 1);
  }

  int shared(int n, int i, int j) {
    long[] a = bits[n - 1][i];
    long[] b = bits[n - 1][j];
    int count = 0;
    for (int word = 0, words = Math.min(a.length, b.length); word < words; word++) {
      count += Long.bitCount(a[word] & b[word]);
    }
    return count;
  }

  private static int number(Map<Pair, Integer> numbers, int first, int second) {
    int next = numbers.size();
    Integer known = numbers.putIfAbsent(new Pair(first, second), next);
    return known == null ? next : known;
  }
}
