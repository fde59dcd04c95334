package org.detbs.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.CharacterCodingException;

/**
 * Checks SentencePiece's normalisation table, which the library follows without looking at bounds.
 *
 * <p>The table is a trie's size in bytes, the trie, and the replacements, each ending in NUL. The
 * trie is a double array of 32-bit units. From a node, the byte b leads to the unit at {@code node
 * ^ b}, if that unit's label is b. That place, XOR the unit's offset, is the next node. If a rule
 * ends there, the unit at the node itself says where its replacement starts.
 */
final class CharacterRules {
  private static final int BLOCK_UNITS = 256; // all of a node's edges lie in its block
  private static final int LABEL = 0xff; // unless the unit is negative, and so holds a start
  private static final int ENDS_RULE = 1 << 8;
  private static final int OFFSET_IN_BLOCKS = 1 << 9;
  private static final int MAX_MATCHES = 32; // the library's room for rules that match at one place
  private static final int MAX_RULE_BYTES = 512; // a longer path through the trie must be a cycle
  private static final int BROKEN = MAX_MATCHES + 1;

  private final int[] units;
  private final ByteBuffer replacements;
  // These three store each value plus one, so that 0 can mean none.
  private final int[] firstEdge; // by node
  private final int[] nextEdge; // by edge, of the same node
  private final int[] knownMatches; // by node; rules with the same ending share nodes

  private CharacterRules(int[] units, ByteBuffer replacements) {
    this.units = units;
    this.replacements = replacements;
    firstEdge = new int[units.length];
    nextEdge = new int[units.length];
    knownMatches = new int[units.length];
    for (int edge = 0; edge < units.length; edge++) {
      if (units[edge] >= 0) {
        int node = edge ^ (units[edge] & LABEL);
        nextEdge[edge] = firstEdge[node];
        firstEdge[node] = edge + 1;
      }
    }
  }

  /** Returns whether no text can lead outside a table. An empty table changes no text. */
  static boolean areSound(ByteBuffer table) {
    if (table.remaining() < Integer.BYTES) {
      return !table.hasRemaining();
    }
    ByteBuffer rest = table.slice().order(ByteOrder.LITTLE_ENDIAN);
    int trieBytes = rest.getInt();
    if (trieBytes <= 0
        || trieBytes >= rest.remaining()
        || trieBytes % (BLOCK_UNITS * Integer.BYTES) != 0) {
      return false;
    }
    int[] units = new int[trieBytes / Integer.BYTES];
    rest.asIntBuffer().get(units);
    ByteBuffer replacements = rest.position(Integer.BYTES + trieBytes).slice();
    return areStrings(replacements)
        && new CharacterRules(units, replacements).mostMatches(offset(units[0]), 0) <= MAX_MATCHES;
  }

  private static boolean areStrings(ByteBuffer replacements) {
    try {
      return UTF_8.newDecoder().decode(replacements.slice()).toString().endsWith("\0");
    } catch (CharacterCodingException e) {
      return false;
    }
  }

  private static int offset(int unit) {
    return (unit >>> 10) * ((unit & OFFSET_IN_BLOCKS) == 0 ? 1 : BLOCK_UNITS);
  }

  /** Returns the most rules that end along one way down from a node, or at least BROKEN. */
  private int mostMatches(int node, int depth) {
    if (node >= units.length || depth > MAX_RULE_BYTES) {
      return BROKEN;
    }
    if (knownMatches[node] == 0) {
      int most = 0;
      for (int edge = firstEdge[node] - 1; edge >= 0 && most < BROKEN; edge = nextEdge[edge] - 1) {
        int next = edge ^ offset(units[edge]);
        int matches = mostMatches(next, depth + 1);
        if (matches < BROKEN && (units[edge] & ENDS_RULE) != 0) {
          matches = startsReplacement(units[next] & Integer.MAX_VALUE) ? matches + 1 : BROKEN;
        }
        most = Math.max(most, matches);
      }
      knownMatches[node] = most + 1;
    }
    return knownMatches[node] - 1;
  }

  private boolean startsReplacement(int start) {
    return start < replacements.limit() && (replacements.get(start) & 0xc0) != 0x80;
  }
}
