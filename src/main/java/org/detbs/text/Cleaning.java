package org.detbs.text;

import java.lang.Character.UnicodeScript;
import java.text.Normalizer;
import java.util.EnumSet;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Normalises input text, so that lines which look the same give the same result in the library, on
 * the command line and in Spark.
 */
public final class Cleaning {
  /** The most characters of a sentence. A longer one is refused before it is tokenised. */
  public static final int MAX_CHARS = 1 << 16;

  /** A terminal's escape sequences: colours and cursor moves, links and titles, character sets. */
  private static final Pattern TERMINAL_CODE =
      Pattern.compile("\\e(?:\\[[0-?]*+[ -/]*+[@-~]|\\][^\\a\\e]*+(?:\\a|\\e\\\\)|[()][0-9A-B])");

  /**
   * Characters that only guide layout: soft hyphen, word joiner, byte-order and direction marks.
   */
  private static final Pattern LAYOUT_MARK =
      Pattern.compile("[\\xad\\u061c\\u200e\\u200f\\u202a-\\u202e\\u2060-\\u206f\\ufeff]");

  /** In these scripts a joiner at most chooses a ligature. In the others it is part of spelling. */
  private static final Set<UnicodeScript> WITHOUT_JOINERS =
      EnumSet.of(
          UnicodeScript.COMMON,
          UnicodeScript.INHERITED,
          UnicodeScript.LATIN,
          UnicodeScript.GREEK,
          UnicodeScript.CYRILLIC,
          UnicodeScript.ARMENIAN,
          UnicodeScript.GEORGIAN,
          UnicodeScript.HAN,
          UnicodeScript.HIRAGANA,
          UnicodeScript.KATAKANA,
          UnicodeScript.HANGUL);

  /** Scripts in which a zero-width space marks the end of a word. */
  private static final Set<UnicodeScript> WITH_ZERO_WIDTH_SPACES =
      EnumSet.of(
          UnicodeScript.THAI,
          UnicodeScript.LAO,
          UnicodeScript.KHMER,
          UnicodeScript.MYANMAR,
          UnicodeScript.TIBETAN);

  private static final int ZERO_WIDTH_SPACE = 0x200b;
  private static final int NON_JOINER = 0x200c;
  private static final int JOINER = 0x200d;

  private Cleaning() {}

  /** Composes accents, and strips spaces of every kind from both ends, no-break spaces included. */
  public static String clean(String text) {
    return Normalizer.normalize(strip(text), Normalizer.Form.NFC);
  }

  /**
   * Returns what a model is to read: the text after {@link #clean}, without the invisible
   * characters that carry no meaning. Text that has nothing else becomes empty.
   */
  public static String forModel(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if ((c < ' ' || c > '~') && mayBeInvisible(c)) {
        String shown = TERMINAL_CODE.matcher(text).replaceAll("");
        return clean(withoutStrays(LAYOUT_MARK.matcher(shown).replaceAll("")));
      }
    }
    return clean(text);
  }

  static String strip(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isSpace(text.charAt(start))) {
      start++;
    }
    while (start < end && isSpace(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(start, end);
  }

  /** Returns whether a character is a space of any kind, no-break spaces included. */
  static boolean isSpace(int c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c);
  }

  private static boolean mayBeInvisible(char c) {
    return Character.isSurrogate(c)
        || Character.getType(c) == Character.FORMAT
        || dependsOnNeighbours(c);
  }

  /** Drops each invisible character that means nothing between its nearest other characters. */
  private static String withoutStrays(String text) {
    int[] points = text.codePoints().toArray();
    StringBuilder out = new StringBuilder(text.length());
    int before = ' ';
    int next = 0;
    for (int i = 0; i < points.length; i++) {
      if (!dependsOnNeighbours(points[i])) {
        before = points[i];
        out.appendCodePoint(before);
        continue;
      }
      while (next < points.length && (next < i || dependsOnNeighbours(points[next]))) {
        next++;
      }
      if (hasMeaning(points[i], before, next < points.length ? points[next] : ' ')) {
        out.appendCodePoint(points[i]);
      }
    }
    return out.toString();
  }

  private static boolean dependsOnNeighbours(int c) {
    return isControl(c) || (c >= ZERO_WIDTH_SPACE && c <= JOINER) || modifiesPrevious(c);
  }

  private static boolean isControl(int c) {
    return (c < ' ' && !isSpace(c)) || c == 0x7f;
  }

  /** The grapheme joiner, Mongolian and other variation selectors, and the tags of emoji flags. */
  private static boolean modifiesPrevious(int c) {
    return c == 0x34f
        || (c >= 0x180b && c <= 0x180f)
        || (c >= 0xfe00 && c <= 0xfe0f)
        || (c >= 0xe0000 && c <= 0xe01ef);
  }

  private static boolean hasMeaning(int c, int before, int after) {
    if (isControl(c)) {
      return !isSpace(before) && !isSpace(after); // It may be all that separates two words.
    } else if (c == ZERO_WIDTH_SPACE) {
      return !isSpace(before)
          && !isSpace(after)
          && (WITH_ZERO_WIDTH_SPACES.contains(UnicodeScript.of(before))
              || WITH_ZERO_WIDTH_SPACES.contains(UnicodeScript.of(after)));
    } else if (c == NON_JOINER || c == JOINER) {
      return spellsWithJoiners(before)
          || spellsWithJoiners(after)
          || (c == JOINER && isPicture(before) && isPicture(after));
    }
    return !isSpace(before);
  }

  private static boolean spellsWithJoiners(int c) {
    UnicodeScript script = UnicodeScript.of(c);
    return script != UnicodeScript.UNKNOWN && !WITHOUT_JOINERS.contains(script);
  }

  /** Emoji that are newer than this JDK count as unassigned. */
  private static boolean isPicture(int c) {
    int type = Character.getType(c);
    return c >= 0x2000
        && (type == Character.OTHER_SYMBOL
            || type == Character.MODIFIER_SYMBOL
            || type == Character.MATH_SYMBOL
            || type == Character.UNASSIGNED);
  }
}
