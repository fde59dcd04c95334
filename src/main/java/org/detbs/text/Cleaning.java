package org.detbs.text;

import java.text.Normalizer;

/** Makes lines that look equal be equal, for the library, the command line and Spark alike. */
public final class Cleaning {
  /** The most characters of a sentence. A longer one is refused before it is tokenised. */
  public static final int MAX_CHARS = 1 << 16;

  private Cleaning() {}

  /** Composes accents, and strips spaces of every kind from both ends, no-break spaces included. */
  public static String clean(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isSpace(text.charAt(start))) {
      start++;
    }
    while (start < end && isSpace(text.charAt(end - 1))) {
      end--;
    }
    return Normalizer.normalize(text.substring(start, end), Normalizer.Form.NFC);
  }

  private static boolean isSpace(char c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c);
  }
}
