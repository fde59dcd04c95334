package org.detbs.text;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds added tokens in text: the leftmost first, and of those that start there, the longest. */
final class TokenFinder {
  /** A token, and the index in the text at which it starts. */
  record Match(AddedToken token, int start) {
    int end() {
      return start + token.content().length();
    }
  }

  private final BitSet firstCharacters = new BitSet();
  private final Map<Character, List<AddedToken>> byFirstCharacter = new HashMap<>();

  TokenFinder(Collection<AddedToken> tokens) {
    List<AddedToken> longestFirst = new ArrayList<>(tokens);
    longestFirst.sort(Comparator.comparingInt(token -> -token.content().length()));
    for (AddedToken token : longestFirst) {
      char first = token.content().charAt(0);
      firstCharacters.set(first);
      byFirstCharacter.computeIfAbsent(first, absent -> new ArrayList<>()).add(token);
    }
  }

  /** Returns the first match that starts at or after an index, or null. */
  @Nullable Match next(String text, int from) {
    for (int at = from; at < text.length(); at++) {
      if (firstCharacters.get(text.charAt(at))) {
        for (AddedToken token : byFirstCharacter.getOrDefault(text.charAt(at), List.of())) {
          if (text.startsWith(token.content(), at)) {
            return new Match(token, at);
          }
        }
      }
    }
    return null;
  }

  /** Returns whether a match may stand, given that some tokens must not touch a word. */
  static boolean standsAlone(Match match, String text) {
    return !match.token().singleWord()
        || !((match.start() > 0 && isInWord(text.codePointBefore(match.start())))
            || (match.end() < text.length() && isInWord(text.codePointAt(match.end()))));
  }

  private static boolean isInWord(int character) {
    return Character.isLetterOrDigit(character) || character == '_';
  }
}
