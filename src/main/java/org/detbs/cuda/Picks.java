package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.detbs.search.Pick;
import org.detbs.search.Selection;

/** Reads and writes struct Pick. */
final class Picks {
  static final int BYTES = 32;
  static final int NONE = -1; // kNoPick
  private static final int NOT_A_NUMBER = -2; // kNotANumber

  private Picks() {}

  /** Reads the next beam's k places. */
  static Selection read(ByteBuffer in, int k) {
    List<Pick> picks = new ArrayList<>(k);
    boolean failed = false;
    for (int n = 0; n < k; n++) {
      Pick pick =
          new Pick(in.getInt(), in.getInt(), in.getDouble(), in.getDouble(), in.getDouble());
      failed |= pick.parent() == NOT_A_NUMBER;
      if (pick.parent() >= 0) {
        picks.add(pick);
      }
    }
    return failed ? Selection.NOT_A_NUMBER : Selection.of(picks);
  }

  /** Writes a pick without scores, which the tables do not need. */
  static void put(ByteBuffer out, int parent, int token) {
    out.putInt(parent).putInt(token).putDouble(0).putDouble(0).putDouble(0);
  }
}
