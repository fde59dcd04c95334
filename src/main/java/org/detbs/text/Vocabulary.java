package org.detbs.text;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The spellings of a model's tokens, by id. */
public final class Vocabulary {
  private final List<String> spellings;
  private final Map<String, Integer> ids;
  private final Set<String> special;
  private final int unknown;

  /**
   * Takes the spellings in the order of their ids. One that occurs twice has the earlier id.
   *
   * @param special the tokens that no text may turn into, such as the end token
   */
  public Vocabulary(List<String> spellings, int unknown, Set<String> special) {
    this(spellings, ids(spellings, false), unknown, special);
  }

  private Vocabulary(
      List<String> spellings, Map<String, Integer> ids, int unknown, Set<String> special) {
    this.spellings = List.copyOf(spellings);
    this.ids = ids;
    this.unknown = unknown;
    this.special = special;
  }

  /** As the constructor, but a spelling that occurs twice has the later id. */
  public static Vocabulary lastWins(List<String> spellings, int unknown, Set<String> special) {
    return new Vocabulary(spellings, ids(spellings, true), unknown, special);
  }

  private static Map<String, Integer> ids(List<String> spellings, boolean lastWins) {
    Map<String, Integer> ids = new HashMap<>(2 * spellings.size());
    for (int i = 0; i < spellings.size(); i++) {
      int id = lastWins ? i : spellings.size() - 1 - i;
      ids.put(spellings.get(id), id);
    }
    return ids;
  }

  /** Returns this with a spelling for each id below a size that has none, or an empty one. */
  public Vocabulary paddedTo(int size, String spelling) {
    List<String> all = new ArrayList<>(spellings);
    all.replaceAll(own -> own.isEmpty() ? spelling : own);
    all.addAll(Collections.nCopies(size - all.size(), spelling));
    return new Vocabulary(all, ids, unknown, special);
  }

  public List<String> spellings() {
    return spellings;
  }

  public int unknown() {
    return unknown;
  }

  /** Returns the id of any token, special or not, or -1. */
  public int find(String spelling) {
    return ids.getOrDefault(spelling, -1);
  }

  boolean isSpecial(String piece) {
    return special.contains(piece);
  }

  /** Returns the ids of pieces of text. */
  int[] encode(List<String> pieces) {
    int[] tokens = new int[pieces.size()];
    for (int i = 0; i < tokens.length; i++) {
      String piece = pieces.get(i);
      tokens[i] = isSpecial(piece) ? unknown : ids.getOrDefault(piece, unknown);
    }
    return tokens;
  }
}
