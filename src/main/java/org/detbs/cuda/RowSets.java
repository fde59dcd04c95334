package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

/**
 * Each row's masked and skipped tokens, packed for the scan. Equal sets are stored once: a mask can
 * hold most of the vocabulary, and then many rows have the same one.
 */
final class RowSets {
  private static final int ROW_BYTES = 16; // struct Row

  private final List<int[]> masked = new ArrayList<>();
  private final List<int[]> skipped = new ArrayList<>();

  // The first array met with each set of tokens, and where that array starts in the packed tokens.
  private final Map<IntBuffer, int[]> firstByContents = new HashMap<>();
  private final IdentityHashMap<int[], Integer> startByIdentity = new IdentityHashMap<>();
  private int tokens;

  static long bytes(long rows, long tokens) {
    return rows * ROW_BYTES + tokens * Integer.BYTES;
  }

  void addRow(int[] maskedTokens, int[] skippedTokens) {
    masked.add(addSet(maskedTokens));
    skipped.add(addSet(skippedTokens));
  }

  /** Adds a set, and returns the array that stands for it: the first one with these tokens. */
  int[] addSet(int[] set) {
    if (startByIdentity.containsKey(set)) {
      return set;
    }
    int[] equal = firstByContents.putIfAbsent(IntBuffer.wrap(set), set);
    if (equal != null) {
      return equal;
    }
    startByIdentity.put(set, tokens);
    tokens += set.length;
    PinnedBuffer.requireFits(bytes());
    return set;
  }

  int rows() {
    return masked.size();
  }

  long bytes() {
    return bytes(rows(), tokens);
  }

  /** Writes struct TokenSet, for a set that has been added. */
  void putRange(ByteBuffer out, int[] set) {
    int start = startByIdentity.getOrDefault(addSet(set), 0);
    out.putInt(start).putInt(start + set.length);
  }

  /** Writes the array of struct Row, and then the tokens. */
  void put(ByteBuffer out) {
    for (int row = 0; row < rows(); row++) {
      putRange(out, masked.get(row));
      putRange(out, skipped.get(row));
    }
    IntBuffer packed = out.asIntBuffer();
    startByIdentity.forEach((set, start) -> packed.put(start, set));
    out.position(out.position() + tokens * Integer.BYTES);
  }
}
