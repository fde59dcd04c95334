package org.detbs.text;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The words of a text with case and punctuation ignored, for comparing translations. */
public final class Wording {
  private Wording() {}

  /**
   * Returns a text in lower case and without punctuation, with one space between its words. Two
   * texts have the same plain form if they differ only in case, punctuation or white space.
   */
  public static String plain(String text) {
    String lower = Normalizer.normalize(text.toLowerCase(Locale.ROOT), Normalizer.Form.NFC);
    StringBuilder plain = new StringBuilder(lower.length());
    boolean afterSpace = false;
    for (int i = 0; i < lower.length(); ) {
      int c = lower.codePointAt(i);
      i += Character.charCount(c);
      if (Character.isWhitespace(c) || Character.isSpaceChar(c)) {
        afterSpace = !plain.isEmpty();
      } else if (!isPunctuation(c)) {
        (afterSpace ? plain.append(' ') : plain).appendCodePoint(c);
        afterSpace = false;
      }
    }
    return plain.toString();
  }

  /**
   * Splits a text into words as it is written. Each punctuation mark counts as a word, and so does
   * each character of a script that has no spaces.
   */
  public static List<String> split(String text) {
    List<String> words = new ArrayList<>();
    int start = 0;
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      int next = i + Character.charCount(c);
      boolean alone = isPunctuation(c) || isUnspaced(c);
      if (alone || Character.isWhitespace(c) || Character.isSpaceChar(c)) {
        if (start < i) {
          words.add(text.substring(start, i));
        }
        if (alone) {
          words.add(text.substring(i, next));
        }
        start = next;
      }
      i = next;
    }
    if (start < text.length()) {
      words.add(text.substring(start));
    }
    return words;
  }

  /** Returns whether a character belongs to a script that puts no spaces between words. */
  public static boolean isUnspaced(int c) {
    return c >= 0xe00 // Thai comes first; this spares most text the look-up
        && switch (Character.UnicodeScript.of(c)) {
          case HAN, HIRAGANA, KATAKANA, THAI, LAO, KHMER, MYANMAR, TIBETAN -> true;
          default -> false;
        };
  }

  private static boolean isPunctuation(int c) {
    return switch (Character.getType(c)) {
      case Character.CONNECTOR_PUNCTUATION,
          Character.DASH_PUNCTUATION,
          Character.START_PUNCTUATION,
          Character.END_PUNCTUATION,
          Character.INITIAL_QUOTE_PUNCTUATION,
          Character.FINAL_QUOTE_PUNCTUATION,
          Character.OTHER_PUNCTUATION ->
          true;
      default -> false;
    };
  }
}
