package org.detbs.eval;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.detbs.text.Wording;

/** sacreBLEU's ways of splitting a text into the words that BLEU counts. */
public enum BleuTokenizer {
  /** The rules of mteval-v13a, which know only ASCII punctuation. */
  V13A("13a"),
  /** The rules of mteval-v14, which split off all of Unicode's punctuation and symbols. */
  INTL("intl"),
  /** Each Chinese character is a word, and the rest is split much as by 13a. */
  ZH("zh"),
  CHAR("char"),
  /** Splits at white space alone. */
  NONE("none");

  // What Python takes for white space, since sacreBLEU's figures are the standard.
  private static final String SPACES = "\\p{Z}\\t-\\r\\x1c-\\x1f\\x85";
  private static final Pattern SPACE = Pattern.compile("[" + SPACES + "]+");
  private static final Pattern LEADING_SPACE = Pattern.compile("\\A[" + SPACES + "]+");
  private static final Pattern TRAILING_SPACE = Pattern.compile("[" + SPACES + "]+\\z");

  private static final Pattern ASCII_SYMBOL = Pattern.compile("[\\p{Punct}&&[^-'.,]]");
  private static final Pattern STOP_AFTER_NON_DIGIT = Pattern.compile("([^0-9])([.,])");
  private static final Pattern STOP_BEFORE_NON_DIGIT = Pattern.compile("([.,])([^0-9])");
  private static final Pattern DASH_AFTER_DIGIT = Pattern.compile("(?<=[0-9])-");

  private static final Pattern MARK_AFTER_NON_NUMBER = Pattern.compile("(\\P{N})(\\p{P})");
  private static final Pattern MARK_BEFORE_NON_NUMBER = Pattern.compile("(\\p{P})(\\P{N})");
  private static final Pattern SYMBOL = Pattern.compile("\\p{S}");

  // sacreBLEU means to include the ideographs from U+20000 on, but its escapes have four digits. So
  // it leaves those out and takes in U+2001 to U+2A6D, curly quotes among them. We match its
  // result.
  private static final Pattern CHINESE =
      Pattern.compile(
          "[\\x{2001}-\\x{2a6d}\\x{2e80}-\\x{2fdf}\\x{2ff0}-\\x{303f}\\x{3100}-\\x{312f}"
              + "\\x{31a0}-\\x{31ef}\\x{3200}-\\x{4db5}\\x{4e00}-\\x{9fbb}\\x{f900}-\\x{fa2d}"
              + "\\x{fa30}-\\x{fa6a}\\x{fa70}-\\x{fad9}\\x{fe10}-\\x{fe1f}\\x{fe30}-\\x{fe4f}"
              + "\\x{ff00}-\\x{ffef}]");

  private final String id;

  BleuTokenizer(String id) {
    this.id = id;
  }

  /** Returns sacreBLEU's name for it. */
  public String id() {
    return id;
  }

  /** Throws {@link IllegalArgumentException}, listing the names, if this is none of them. */
  public static BleuTokenizer named(String id) {
    for (BleuTokenizer tokenizer : values()) {
      if (tokenizer.id.equals(id)) {
        return tokenizer;
      }
    }
    String names = Arrays.stream(values()).map(BleuTokenizer::id).collect(Collectors.joining(", "));
    throw new IllegalArgumentException("'" + id + "' is not one of " + names);
  }

  /**
   * Returns the tokeniser that texts need if they are written without spaces: zh for Chinese, and
   * char for Japanese, Thai and the like. Returns nothing if spaces separate their words.
   */
  public static Optional<BleuTokenizer> forUnspaced(List<String> texts) {
    long letters = 0;
    long unspaced = 0;
    long han = 0;
    long spaces = 0; // between two letters of such a script
    for (String text : texts) {
      int[] chars = text.codePoints().toArray();
      for (int i = 0; i < chars.length; i++) {
        int c = chars[i];
        letters += Character.isLetter(c) ? 1 : 0;
        if (Character.isLetter(c) && Wording.isUnspaced(c)) {
          unspaced++;
          spaces += i >= 2 && chars[i - 1] == ' ' && Wording.isUnspaced(chars[i - 2]) ? 1 : 0;
          han += Character.UnicodeScript.of(c) == Character.UnicodeScript.HAN ? 1 : 0;
        }
      }
    }
    // Text that has been segmented already has a space every two to five letters.
    if (3 * unspaced <= letters || 6 * spaces > unspaced) {
      return Optional.empty();
    }
    return Optional.of(han > 0.9 * unspaced ? ZH : CHAR);
  }

  List<String> words(String text) {
    String line = TRAILING_SPACE.matcher(text).replaceFirst("");
    return switch (this) {
      case V13A -> atSpaces(spaceAsciiMarks(" " + withoutMarkup(line) + " "));
      case INTL -> atSpaces(spaceAllMarks(line));
      case ZH -> {
        String stripped = LEADING_SPACE.matcher(line).replaceFirst("");
        yield atSpaces(spaceAsciiMarks(CHINESE.matcher(stripped).replaceAll(" $0 ")));
      }
      case CHAR ->
          SPACE.matcher(line).replaceAll("").codePoints().mapToObj(Character::toString).toList();
      case NONE -> atSpaces(line);
    };
  }

  /** Returns a text's words in lower case and without punctuation. */
  List<String> plainWords(String text) {
    return (this == ZH || this == CHAR ? this : NONE).words(Wording.plain(text));
  }

  private static String withoutMarkup(String line) {
    return line.replace("<skipped>", "")
        .replace("-\n", "")
        .replace("&quot;", "\"")
        .replace("&amp;", "&")
        .replace("&lt;", "<")
        .replace("&gt;", ">");
  }

  private static String spaceAsciiMarks(String text) {
    String line = ASCII_SYMBOL.matcher(text).replaceAll(" $0 ");
    line = STOP_AFTER_NON_DIGIT.matcher(line).replaceAll("$1 $2 ");
    line = STOP_BEFORE_NON_DIGIT.matcher(line).replaceAll(" $1 $2");
    return DASH_AFTER_DIGIT.matcher(line).replaceAll(" - ");
  }

  private static String spaceAllMarks(String text) {
    String line = MARK_AFTER_NON_NUMBER.matcher(text).replaceAll("$1 $2 ");
    line = MARK_BEFORE_NON_NUMBER.matcher(line).replaceAll(" $1 $2");
    return SYMBOL.matcher(line).replaceAll(" $0 ");
  }

  private static List<String> atSpaces(String line) {
    return SPACE.splitAsStream(line).filter(word -> !word.isEmpty()).toList();
  }
}
