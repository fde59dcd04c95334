package org.detbs.eval;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** How often each n-gram occurs in a text, for n from 1 to some order. */
final class Ngrams {
  static final int WORD_ORDER = 4;

  private final int length;
  private final List<Map<String, Integer>> counts = new ArrayList<>(); // by n - 1

  private Ngrams(List<String> units, int order, String joint) {
    length = units.size();
    for (int n = 1; n <= order; n++) {
      Map<String, Integer> ofOrder = new HashMap<>();
      for (int start = 0; start + n <= length; start++) {
        ofOrder.merge(String.join(joint, units.subList(start, start + n)), 1, Integer::sum);
      }
      counts.add(ofOrder);
    }
  }

  static Ngrams ofWords(String text, BleuTokenizer tokenizer) {
    return new Ngrams(tokenizer.words(text), WORD_ORDER, " ");
  }

  /** Counts the n-grams of characters, with white space left out. */
  static Ngrams ofCharacters(String text, int order) {
    return new Ngrams(BleuTokenizer.CHAR.words(text), order, "");
  }

  int length() {
    return length;
  }

  int total(int n) {
    return Math.max(0, length - n + 1);
  }

  Map<String, Integer> counts(int n) {
    return counts.get(n - 1);
  }

  /** Counts the n-grams that occur in the others, each at most as often as in any one of them. */
  int matches(int n, List<Ngrams> others) {
    int matches = 0;
    for (Map.Entry<String, Integer> own : counts(n).entrySet()) {
      int most = 0;
      for (Ngrams other : others) {
        most = Math.max(most, other.counts(n).getOrDefault(own.getKey(), 0));
      }
      matches += Math.min(own.getValue(), most);
    }
    return matches;
  }
}
