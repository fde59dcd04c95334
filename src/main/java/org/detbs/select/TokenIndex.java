package org.detbs.select;

import java.util.Arrays;
import org.detbs.search.Pick;

/**
 * Finds where a token occurs in an array of tokens. It is a hash table with open addressing, which
 * holds a linked list for each token. Its arrays are reused each time that it is rebuilt.
 */
final class TokenIndex {
  /** Ends a list of places. */
  static final int NONE = -1;

  private int[] tokens = new int[0];
  private int[] heads = {NONE, NONE}; // [slot]: a token's first place; under half are in use
  private int[] links = new int[0]; // [place]: the next place with the same token
  private int bits = 1;
  private int distinct;

  /** Indexes the first {@code count} tokens, except {@link Pick#CARRIED}. It keeps the array. */
  void rebuild(int[] tokens, int count) {
    this.tokens = tokens;
    bits = Integer.SIZE - Integer.numberOfLeadingZeros(2 * count + 1);
    if (heads.length < 1 << bits) {
      heads = new int[1 << bits];
    }
    if (links.length < count) {
      links = new int[2 * count];
    }
    Arrays.fill(heads, 0, 1 << bits, NONE);
    distinct = 0;
    for (int place = count - 1; place >= 0; place--) {
      if (tokens[place] != Pick.CARRIED) {
        int slot = slot(tokens[place]);
        distinct += heads[slot] == NONE ? 1 : 0;
        links[place] = heads[slot];
        heads[slot] = place;
      }
    }
  }

  /** Returns how many different tokens there are. */
  int distinct() {
    return distinct;
  }

  /** Returns the first place of a token, or {@link #NONE}. */
  int first(int token) {
    return heads[slot(token)];
  }

  /** Returns the next place that holds the same token as this one, or {@link #NONE}. */
  int next(int place) {
    return links[place];
  }

  /** Returns a token's slot, or the empty one that it would take. */
  private int slot(int token) {
    int slot = (token * 0x9e3779b9) >>> (Integer.SIZE - bits); // Fibonacci hashing
    while (heads[slot] != NONE && tokens[heads[slot]] != token) {
      slot = (slot + 1) & ((1 << bits) - 1);
    }
    return slot;
  }
}
