package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;

/**
 * Each row's masked and skipped tokens, packed for the scan. Rows that share a set store it once.
 */
final class RowSets {
  private static final int ROW_BYTES = 16; // struct Row

  private final List<int[]> masked = new ArrayList<>();
  private final List<int[]> skipped = new ArrayList<>();
  private final IdentityHashMap<int[], Integer> starts = new IdentityHashMap<>();
  private int tokens;

  static long bytes(long rows, long tokens) {
    return rows * ROW_BYTES + tokens * Integer.BYTES;
  }

  void addRow(int[] maskedTokens, int[] skippedTokens) {
    masked.add(addSet(maskedTokens));
    skipped.add(addSet(skippedTokens));
  }

  int[] addSet(int[] set) {
    if (starts.putIfAbsent(set, tokens) == null) {
      tokens += set.length;
    }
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
    int start = starts.getOrDefault(set, 0);
    out.putInt(start).putInt(start + set.length);
  }

  /** Writes the array of struct Row, and then the tokens. */
  void put(ByteBuffer out) {
    for (int row = 0; row < rows(); row++) {
      putRange(out, masked.get(row));
      putRange(out, skipped.get(row));
    }
    var sets = out.asIntBuffer();
    starts.forEach((set, start) -> sets.put(start, set));
    out.position(out.position() + tokens * Integer.BYTES);
  }
}
