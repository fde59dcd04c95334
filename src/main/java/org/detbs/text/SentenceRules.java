package org.detbs.text;

import static org.detbs.text.SentenceWords.has;

import java.util.Locale;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Corrects the sentence boundaries that ICU proposes in one line of text. Unicode's rules know no
 * words: they break after "Dr." and "am 3.", and before the "she asked" that follows a quotation,
 * and they never break before a number.
 */
final class SentenceRules {
  /** No rule looks further than this from a boundary, which keeps splitting linear in time. */
  private static final int REACH = 48;

  /** A shorter word before a dot may be an abbreviation that no list has. */
  private static final int WHOLE_WORD = 4;

  private static final Pattern INITIALS =
      Pattern.compile("(\\p{L}{1,2}\\.-?)*\\p{L}|(\\p{L}\\.)+\\p{L}{2}");
  private static final Pattern ROMAN = Pattern.compile("[IVX]{2,5}");
  private static final Pattern ORDINAL = Pattern.compile("(\\d{1,3}\\.?[-–/])?\\d{1,3}");
  private static final Pattern DAY_AND_MONTH = Pattern.compile("\\d{1,2}\\.\\d{1,2}");
  private static final Pattern LIST_LABEL = Pattern.compile("\\d{1,3}(\\.\\d{1,2})*|[IVX]+|\\p{L}");

  /** What follows a quotation in the same sentence: "Tom asked." and the Japanese particles. */
  private static final Pattern ATTRIBUTION =
      Pattern.compile(
          "(\\p{Lu}[\\p{L}.]* ){1,3}(said|says|asked|asks|replied|shouted|cried|wrote|added)"
              + "( \\p{Ll}+)?[.,]|と|って|라고|하고");

  private final SentenceWords words;
  private final Predicate<String> icuAbbreviation;
  private final String text;
  private final boolean lowerCaseOnly;

  /** {@code icuAbbreviation} says whether ICU lists a word as an abbreviation of this language. */
  SentenceRules(SentenceWords words, Predicate<String> icuAbbreviation, String text) {
    this.words = words;
    this.icuAbbreviation = icuAbbreviation;
    this.text = text;
    lowerCaseOnly = text.chars().noneMatch(Character::isUpperCase);
  }

  /** Moves a boundary so that each quotation mark or bracket stays with the text it encloses. */
  int adjusted(int boundary) {
    int at = boundary;
    // French sets a space before the closing mark: « Bonjour. » Il partit.
    if ("»›”".indexOf(text.charAt(at)) >= 0
        && (at + 1 == text.length() || !Character.isLetterOrDigit(text.charAt(at + 1)))
        && text.charAt(skipSpacesBack(at) - 1) != text.charAt(at)) {
      at++;
      while (at < text.length() && Cleaning.isSpace(text.charAt(at))) {
        at++;
      }
      return at;
    }
    // Without a space, ICU leaves the next sentence's opening mark behind: 他走了。“你好。”
    while (at > 1 && opensUnspaced(text.charAt(at - 1))) {
      at--;
    }
    return at;
  }

  /** Returns whether the sentence that began at {@code start} ends at a boundary of ICU's. */
  boolean accepts(int start, int boundary) {
    int end = skipSpacesBack(boundary);
    int mark = end - 1;
    while (mark > start
        && (SentenceMarks.mayClose(text.charAt(mark)) || Cleaning.isSpace(text.charAt(mark)))) {
      mark--;
    }
    String next = wordFrom(boundary);
    if (mark <= start || next.isEmpty() || ",;:".indexOf(text.charAt(boundary)) >= 0) {
      return false;
    }
    boolean enclosed = mark < end - 1;
    char sign = text.charAt(mark);
    if (end == boundary && sign < 0x80 && !SentenceMarks.isUnspaced(next.codePointAt(0))) {
      // No space follows: an address such as example.org/?Page=2, or else a typing slip.
      return sign != '.' && isCapitalised(next) && isLetters(wordBefore(start, mark));
    } else if (Character.isLowerCase(next.codePointAt(0)) && sign < 0x80) {
      return lowerCaseOnly && !enclosed;
    } else if (enclosed) {
      boolean aside = "([".indexOf(text.charAt(mark - 1)) >= 0; // as in "three (!) Oscars"
      return !aside
          && !attributionAt(boundary)
          && (sign != '.' || text.charAt(mark + 1) != ')' || dotEnds(start, mark, next));
    }
    return sign != '.' || dotEnds(start, mark, next);
  }

  /**
   * Returns whether a sentence ends at a dot that ICU passes over because no capital follows:
   * before a number, before a name like "iPhone", or in text that has no capitals at all.
   */
  boolean alsoEndsAt(int start, int dot) {
    if (dot + 2 >= text.length() || text.charAt(dot + 1) != ' ') {
      return false;
    }
    String next = wordFrom(dot + 1);
    String word = wordBefore(start, dot);
    boolean mayStart =
        !next.isEmpty()
            && (lowerCaseOnly
                || Character.isDigit(next.charAt(0))
                || (next.length() > 1
                    && Character.isLowerCase(next.charAt(0))
                    && Character.isUpperCase(next.charAt(1))));
    return mayStart && word.length() >= WHOLE_WORD && isLetters(word) && dotEnds(start, dot, next);
  }

  private boolean dotEnds(int start, int dot, String next) {
    String word = wordBefore(start, dot);
    if (word.isEmpty()) {
      return true;
    }
    int wordStart = dot - word.length();
    String previous = wordBefore(start, skipSpacesBack(wordStart));
    boolean opensSentence = skipSpacesBack(wordStart) <= start;
    // "z. B." is looked up as "z.b".
    String spaced = previous.length() == 2 ? (previous + word).toLowerCase(Locale.ROOT) : "";
    String dotless = word.contains(".") ? word.toLowerCase(Locale.ROOT) : word;
    if (has(words.leading(), dotless) || has(words.leading(), spaced)) {
      // "St." is a street after a name, and a saint before one.
      return word.equals("St") && isCapitalised(previous) && isStarter(next);
    } else if (opensSentence && LIST_LABEL.matcher(word).matches()) {
      return false;
    } else if (Character.isDigit(next.charAt(0)) && has(words.numbering(), word)) {
      return false;
    } else if (ORDINAL.matcher(word).matches() || DAY_AND_MONTH.matcher(word).matches()) {
      boolean ordinal =
          has(words.beforeOrdinals(), previous)
              || words.afterOrdinals().contains(next.toLowerCase(Locale.ROOT));
      return !ordinal || isStarter(next);
    }
    boolean abbreviation =
        has(words.trailing(), word)
            || INITIALS.matcher(word).matches()
            || (!words.afterOrdinals().isEmpty() && ROMAN.matcher(word).matches())
            || (word.length() > 3 && word.endsWith("str"))
            || icuAbbreviation.test(word);
    return !abbreviation || isStarter(next);
  }

  /** A single letter with a dot, as in "J. A. Smith", is another initial and not the word "A". */
  private boolean isStarter(String next) {
    return Character.isUpperCase(next.charAt(0)) && has(words.starters(), next);
  }

  private boolean attributionAt(int at) {
    return ATTRIBUTION.matcher(text).region(at, Math.min(text.length(), at + REACH)).lookingAt();
  }

  /** Returns what stands before a position, back to a space or to an opening mark. */
  private String wordBefore(int start, int end) {
    int from = end;
    while (from > Math.max(start, end - REACH) && !Cleaning.isSpace(text.charAt(from - 1))) {
      from--;
    }
    while (from < end && SentenceMarks.mayOpen(text.charAt(from))) {
      from++;
    }
    return text.substring(from, end);
  }

  /**
   * Returns the next run of letters and digits, or nothing if there is none nearby. An initial
   * keeps its dot.
   */
  private String wordFrom(int position) {
    int limit = Math.min(text.length(), position + REACH);
    int from = position;
    while (from < limit && !Character.isLetterOrDigit(text.codePointAt(from))) {
      from++;
    }
    int to = from;
    while (to < limit && Character.isLetterOrDigit(text.codePointAt(to))) {
      to += Character.charCount(text.codePointAt(to));
    }
    boolean initial = to == from + 1 && text.startsWith(".", to);
    return text.substring(from, initial ? to + 1 : to);
  }

  private int skipSpacesBack(int position) {
    int at = position;
    while (at > 0 && Cleaning.isSpace(text.charAt(at - 1))) {
      at--;
    }
    return at;
  }

  private static boolean opensUnspaced(char c) {
    return c == '“' || c == '‘' || Character.getType(c) == Character.START_PUNCTUATION;
  }

  private static boolean isCapitalised(String word) {
    return word.length() > 1
        && Character.isUpperCase(word.charAt(0))
        && Character.isLowerCase(word.charAt(1));
  }

  private static boolean isLetters(String word) {
    return !word.isEmpty() && word.chars().allMatch(Character::isLetter);
  }
}
