package org.detbs.bans;

import java.lang.Character.UnicodeScript;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds any of many phrases in a text that arrives a character at a time (Aho and Corasick, 1975).
 *
 * <p>Phrases and text are both turned into symbols: white space is dropped, and a boundary symbol
 * marks each start and end of a word. A phrase therefore matches whole words only. The characters
 * of scripts without spaces belong to no word, so there a phrase matches anywhere.
 *
 * <p>A state is a node of the phrases' trie, times two, plus one inside a word.
 */
final class PhraseMatcher {
  static final int START = 0;

  /** The state once a phrase has occurred. Nothing leads out of it. */
  static final int FOUND = -1;

  private static final int BOUNDARY = -1;
  private static final Set<UnicodeScript> WITHOUT_SPACES =
      EnumSet.of(
          UnicodeScript.HAN,
          UnicodeScript.HIRAGANA,
          UnicodeScript.KATAKANA,
          UnicodeScript.THAI,
          UnicodeScript.LAO,
          UnicodeScript.KHMER,
          UnicodeScript.MYANMAR,
          UnicodeScript.TIBETAN);

  // Katakana's mark of a long vowel is a letter, but Unicode gives it to no one script.
  private static final int LONG_VOWEL = 0x30fc;

  private static final class Node {
    final Map<Integer, Integer> children = new HashMap<>();
    int fallback; // the node of the longest proper suffix that starts some phrase
    boolean endsPhrase;
  }

  private final List<Node> nodes = new ArrayList<>(List.of(new Node()));

  /** Takes phrases that are not blank. */
  PhraseMatcher(List<String> phrases) {
    phrases.forEach(this::add);
    linkFallbacks();
  }

  static boolean isInWord(int c) {
    int type = Character.getType(c);
    boolean mark = type == Character.NON_SPACING_MARK || type == Character.COMBINING_SPACING_MARK;
    return (Character.isLetterOrDigit(c) || mark)
        && (c < 0xe00 || (c != LONG_VOWEL && !WITHOUT_SPACES.contains(UnicodeScript.of(c))));
  }

  /** Returns the state after one more character. A space also stands for the end of the text. */
  int next(int state, int c) {
    if (state == FOUND) {
      return FOUND;
    }
    boolean inWord = isInWord(c);
    int node = state / 2;
    if (inWord != (state % 2 == 1)) {
      node = follow(node, BOUNDARY);
    }
    if (!isSpace(c) && !nodes.get(node).endsPhrase) {
      node = follow(node, c);
    }
    return nodes.get(node).endsPhrase ? FOUND : 2 * node + (inWord ? 1 : 0);
  }

  boolean occursIn(String text) {
    return next(text.codePoints().reduce(START, this::next), ' ') == FOUND;
  }

  private void add(String phrase) {
    int node = 0;
    boolean inWord = false;
    for (int c : (phrase + " ").codePoints().toArray()) {
      if (isInWord(c) != inWord) {
        inWord = !inWord;
        node = child(node, BOUNDARY);
      }
      node = isSpace(c) ? node : child(node, c);
    }
    nodes.get(node).endsPhrase = true;
  }

  private int child(int node, int symbol) {
    int child = nodes.get(node).children.computeIfAbsent(symbol, absent -> nodes.size());
    if (child == nodes.size()) {
      nodes.add(new Node());
    }
    return child;
  }

  /** Goes breadth first, so that a shorter suffix is linked before a longer one needs it. */
  private void linkFallbacks() {
    Deque<Integer> waiting = new ArrayDeque<>(nodes.get(0).children.values());
    while (!waiting.isEmpty()) {
      Node parent = nodes.get(waiting.remove());
      parent.children.forEach(
          (symbol, index) -> {
            Node child = nodes.get(index);
            child.fallback = follow(parent.fallback, symbol);
            child.endsPhrase |= nodes.get(child.fallback).endsPhrase;
            waiting.add(index);
          });
    }
  }

  private int follow(int from, int symbol) {
    for (int node = from; ; node = nodes.get(node).fallback) {
      Integer child = nodes.get(node).children.get(symbol);
      if (child != null || node == 0) {
        return child == null ? 0 : child;
      }
    }
  }

  private static boolean isSpace(int c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c);
  }
}
