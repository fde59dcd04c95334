package org.detbs.corpus.format;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Finds the words of a text that are outside its longest common subsequence with another. */
final class WordDiff {
  /** A word, a mark of punctuation, or the space between two. */
  record Part(String text, boolean differs) {}

  // In scripts without spaces, each character stands for a word.
  private static final Pattern WORD =
      Pattern.compile("[\\p{L}\\p{M}\\p{N}'’&&[^\\p{IsHan}\\p{IsHiragana}\\p{IsKatakana}]]+|\\S");

  private WordDiff() {}

  /** Returns parts that join to {@code text}. */
  static List<Part> of(String text, String other) {
    List<MatchResult> words = WORD.matcher(text).results().toList();
    List<String> a = words.stream().map(MatchResult::group).toList();
    List<String> b = WORD.matcher(other).results().map(MatchResult::group).toList();
    int[][] common = new int[a.size() + 1][b.size() + 1]; // of the suffixes from i and from j
    for (int i = a.size() - 1; i >= 0; i--) {
      for (int j = b.size() - 1; j >= 0; j--) {
        common[i][j] =
            a.get(i).equals(b.get(j))
                ? common[i + 1][j + 1] + 1
                : Math.max(common[i + 1][j], common[i][j + 1]);
      }
    }
    List<Part> parts = new ArrayList<>();
    int end = 0;
    for (int i = 0, j = 0; i < a.size(); i++) {
      while (j < b.size() && !a.get(i).equals(b.get(j)) && common[i][j + 1] > common[i + 1][j]) {
        j++;
      }
      boolean shared = j < b.size() && a.get(i).equals(b.get(j));
      j += shared ? 1 : 0;
      parts.add(new Part(text.substring(end, words.get(i).start()), false));
      parts.add(new Part(a.get(i), !shared));
      end = words.get(i).end();
    }
    parts.add(new Part(text.substring(end), false));
    return parts;
  }
}
