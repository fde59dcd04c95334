package org.detbs.eval;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** How often each n-gram occurs in a text, for n from 1 to some order. */
final class Ngrams {
  static final int WORD_ORDER = 4;

  // What Python takes for white space, since sacreBLEU's figures are the standard.
  private static final String SPACES = "\\p{Z}\\t-\\r\\x1c-\\x1f\\x85";
  private static final Pattern SPACE = Pattern.compile("[" + SPACES + "]+");
  private static final Pattern TRAILING_SPACE = Pattern.compile("[" + SPACES + "]+\\z");
  private static final Pattern SYMBOL = Pattern.compile("[\\p{Punct}&&[^-'.,]]");
  private static final Pattern STOP_AFTER_NON_DIGIT = Pattern.compile("([^0-9])([.,])");
  private static final Pattern STOP_BEFORE_NON_DIGIT = Pattern.compile("([.,])([^0-9])");
  private static final Pattern DASH_AFTER_DIGIT = Pattern.compile("(?<=[0-9])-");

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

  /** Counts the n-grams of words, split by the rules of mteval-v13a. */
  static Ngrams ofWords(String text) {
    String line = TRAILING_SPACE.matcher(text).replaceFirst("");
    line = line.replace("<skipped>", "").replace("-\n", "");
    line = line.replace("&quot;", "\"").replace("&amp;", "&");
    line = line.replace("&lt;", "<").replace("&gt;", ">");
    line = SYMBOL.matcher(" " + line + " ").replaceAll(" $0 ");
    line = STOP_AFTER_NON_DIGIT.matcher(line).replaceAll("$1 $2 ");
    line = STOP_BEFORE_NON_DIGIT.matcher(line).replaceAll(" $1 $2");
    line = DASH_AFTER_DIGIT.matcher(line).replaceAll(" - ");
    return new Ngrams(
        SPACE.splitAsStream(line).filter(w -> !w.isEmpty()).toList(), WORD_ORDER, " ");
  }

  /** Counts the n-grams of characters, with white space left out. */
  static Ngrams ofCharacters(String text, int order) {
    String dense = SPACE.matcher(text).replaceAll("");
    return new Ngrams(dense.codePoints().mapToObj(Character::toString).toList(), order, "");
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
