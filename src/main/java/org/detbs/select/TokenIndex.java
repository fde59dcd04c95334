package org.detbs.select;

import java.util.Arrays;
import org.detbs.search.Pick;

/**
 * Finds where a token occurs in an array of tokens. It is a hash table of linked lists, whose
 * arrays are reused each time that it is rebuilt.
 */
final class TokenIndex {
  /** Ends a list of places. */
  static final int NONE = -1;

  private static final int MOST_BITS = 20;

  private int[] tokens = new int[0];
  private int[] heads = {NONE, NONE}; // [hash]: the first place with that hash
  private int[] links = new int[0]; // [place]: the next place with the same hash
  private int bits = 1;

  /** Indexes the first {@code count} tokens, except {@link Pick#CARRIED}. It keeps the array. */
  void rebuild(int[] tokens, int count) {
    this.tokens = tokens;
    bits = Math.min(MOST_BITS, Integer.SIZE - Integer.numberOfLeadingZeros(2 * count + 1));
    if (heads.length < 1 << bits) {
      heads = new int[1 << bits];
    }
    if (links.length < count) {
      links = new int[2 * count];
    }
    Arrays.fill(heads, 0, 1 << bits, NONE);
    for (int place = count - 1; place >= 0; place--) {
      if (tokens[place] != Pick.CARRIED) {
        int hash = hash(tokens[place]);
        links[place] = heads[hash];
        heads[hash] = place;
      }
    }
  }

  /** Returns the first place of a token, or {@link #NONE}. */
  int first(int token) {
    return find(token, heads[hash(token)]);
  }

  /** Returns the next place that holds the same token as this one, or {@link #NONE}. */
  int next(int place) {
    return find(tokens[place], links[place]);
  }

  private int find(int token, int from) {
    int place = from;
    while (place != NONE && tokens[place] != token) {
      place = links[place];
    }
    return place;
  }

  private int hash(int token) {
    return (token * 0x9e3779b9) >>> (Integer.SIZE - bits); // Fibonacci hashing
  }
}
