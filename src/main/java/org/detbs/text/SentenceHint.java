package org.detbs.text;

/**
 * Guesses whether a line holds several sentences, so that a run's summary can suggest splitting
 * them. It runs on every line of a corpus, so it is one pass over the characters and does not load
 * ICU. Where in doubt it says no.
 */
public final class SentenceHint {
  /**
   * The full stops and question marks of Armenian, Arabic, Urdu, Indic scripts, Ethiopic and CJK.
   */
  private static final String OTHER_ENDS = "։؟۔।။።។。！？";

  private SentenceHint() {}

  public static boolean seemsSeveral(String line) {
    for (int i = 1; i < line.length() - 1; i++) {
      char c = line.charAt(i);
      boolean ends;
      if (c == '.' || c == '!' || c == '?') {
        ends = capitalFollows(line, i + 1) && (c != '.' || followsWholeWord(line, i));
      } else {
        ends =
            (c == '\n' || (c >= '։' && OTHER_ENDS.indexOf(c) >= 0)) && letterFollows(line, i + 1);
      }
      if (ends) {
        return true;
      }
    }
    return false;
  }

  /** Looks for closing marks, a space, opening marks, and a letter that is not in lower case. */
  private static boolean capitalFollows(String line, int from) {
    int i = from;
    while (i < line.length() && SentenceMarks.mayClose(line.charAt(i))) {
      i++;
    }
    if (i == line.length() || !Cleaning.isSpace(line.charAt(i))) {
      return false;
    }
    while (i < line.length()
        && (Cleaning.isSpace(line.charAt(i)) || SentenceMarks.mayOpen(line.charAt(i)))) {
      i++;
    }
    return i < line.length()
        && Character.isLetter(line.charAt(i))
        && !Character.isLowerCase(line.charAt(i));
  }

  private static boolean letterFollows(String line, int from) {
    for (int i = from; i < line.length(); i++) {
      if (Character.isLetter(line.charAt(i))) {
        return true;
      }
    }
    return false;
  }

  /** Returns false for an initial, an ordinal or a common abbreviation before a dot. */
  private static boolean followsWholeWord(String line, int dot) {
    int start = dot;
    while (start > 0 && Character.isLetterOrDigit(line.charAt(start - 1))) {
      start--;
    }
    String word = line.substring(start, dot);
    if (word.isEmpty()) {
      return line.charAt(dot - 1) != '.';
    } else if (Character.isDigit(word.charAt(0))) {
      return word.length() > 3;
    }
    return word.length() > 1
        && !SentenceWords.has(SentenceWords.GENERAL.leading(), word)
        && !SentenceWords.has(SentenceWords.GENERAL.trailing(), word);
  }
}
