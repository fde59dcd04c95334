package org.detbs.text;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Byte-pair encoding of single words (Sennrich, Haddow and Birch, 2016). */
public final class BytePairs {
  static final String WORD_END = "</w>";

  private final Map<String, Integer> ranks = new HashMap<>(); // by the two symbols, with a space
  private final boolean endStandsAlone;

  /**
   * Takes the merges in order, each as two symbols with a space between them.
   *
   * @param endStandsAlone whether a word's end starts as a symbol of its own, as in subword-nmt's
   *     first format, and not as part of the last character
   */
  public BytePairs(List<String> merges, boolean endStandsAlone) {
    this.endStandsAlone = endStandsAlone;
    for (int rank = 0; rank < merges.size(); rank++) {
      ranks.putIfAbsent(merges.get(rank), rank);
    }
  }

  /** Returns the pieces of a word that is not empty, with no mark on any of them. */
  List<String> split(String word) {
    List<String> symbols =
        new ArrayList<>(word.codePoints().mapToObj(Character::toString).toList());
    symbols.add(endStandsAlone ? WORD_END : symbols.remove(symbols.size() - 1) + WORD_END);
    for (int best = bestPair(symbols); best >= 0; best = bestPair(symbols)) {
      symbols = merged(symbols, symbols.get(best), symbols.get(best + 1));
    }
    String last = symbols.remove(symbols.size() - 1);
    if (!last.equals(WORD_END)) {
      symbols.add(last.substring(0, last.length() - WORD_END.length()));
    }
    return symbols;
  }

  /** Returns where the pair to merge next begins, or -1. */
  private int bestPair(List<String> symbols) {
    int best = -1;
    int lowest = Integer.MAX_VALUE;
    for (int i = 0; i + 1 < symbols.size(); i++) {
      int rank = ranks.getOrDefault(symbols.get(i) + ' ' + symbols.get(i + 1), Integer.MAX_VALUE);
      if (rank < lowest) {
        lowest = rank;
        best = i;
      }
    }
    return best;
  }

  private static List<String> merged(List<String> symbols, String left, String right) {
    List<String> merged = new ArrayList<>();
    int i = 0;
    while (i < symbols.size()) {
      boolean pair =
          i + 1 < symbols.size() && symbols.get(i).equals(left) && symbols.get(i + 1).equals(right);
      merged.add(pair ? left + right : symbols.get(i));
      i += pair ? 2 : 1;
    }
    return merged;
  }
}
