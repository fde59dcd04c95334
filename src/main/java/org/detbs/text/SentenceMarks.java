package org.detbs.text;

import java.lang.Character.UnicodeScript;

/** Classes of the characters that stand around the end of a sentence. */
final class SentenceMarks {
  private SentenceMarks() {}

  static boolean isLineBreak(int c) {
    return (c >= '\n' && c <= '\r') || c == 0x85 || c == 0x2028 || c == 0x2029;
  }

  /** Quotation marks count both as opening and as closing, since languages differ on that. */
  static boolean isQuote(int c) {
    int type = Character.getType(c);
    return c == '"'
        || c == '\''
        || type == Character.INITIAL_QUOTE_PUNCTUATION
        || type == Character.FINAL_QUOTE_PUNCTUATION;
  }

  static boolean mayClose(int c) {
    return isQuote(c) || Character.getType(c) == Character.END_PUNCTUATION;
  }

  static boolean mayOpen(int c) {
    return isQuote(c)
        || Character.getType(c) == Character.START_PUNCTUATION
        || c == '¿'
        || c == '¡';
  }

  /**
   * Returns whether a character belongs to a script that puts no space between sentences: Chinese,
   * Japanese or Yi, with their full-width punctuation. Thai, Lao, Khmer and Burmese have no spaces
   * between words, but do have one between sentences.
   */
  static boolean isUnspaced(int c) {
    if ((c >= 0x3001 && c <= 0x30ff) || (c >= 0xff01 && c <= 0xff9f)) {
      return true;
    }
    UnicodeScript script = UnicodeScript.of(c);
    return script == UnicodeScript.HAN || script == UnicodeScript.YI;
  }
}
