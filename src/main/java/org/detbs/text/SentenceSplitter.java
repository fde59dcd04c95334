package org.detbs.text;

import com.ibm.icu.text.BreakIterator;
import com.ibm.icu.util.ULocale;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Splits a paragraph into sentences, and joins their translations again. ICU proposes the
 * boundaries and {@link SentenceRules} corrects them. Splitting drops white space at the boundaries
 * and nothing else. Any number of threads may share a splitter.
 *
 * <p>It keeps to ICU's long-stable calls, because a cluster may put an older copy on the class
 * path.
 */
public final class SentenceSplitter {
  /**
   * A sentence.
   *
   * @param text never empty, and without white space at its ends
   * @param lineBreaks the line breaks between it and the sentence before, as they were written;
   *     empty if there were none, and for the first sentence
   */
  public record Part(String text, String lineBreaks) {}

  private static final Map<String, SentenceSplitter> BY_LANGUAGE = new ConcurrentHashMap<>();

  /** Marks after which a long run of text can be cut between clauses. */
  private static final String CLAUSE_ENDS = ",;:.!?…–—،؛、，；：";

  /** ICU lists no longer abbreviation that matters, so longer words are not looked up. */
  private static final int LONGEST_ABBREVIATION = 7;

  private final SentenceWords words;

  // A break iterator holds its text, so each is used under its own lock. Cloning is not an option:
  // the signature of clone() differs between versions of ICU.
  private final BreakIterator plain;
  private final BreakIterator withAbbreviations;

  private SentenceSplitter(String language) {
    words = SentenceWords.of(language);
    plain = BreakIterator.getSentenceInstance(new ULocale(language));
    withAbbreviations = BreakIterator.getSentenceInstance(new ULocale(language + "@ss=standard"));
  }

  /**
   * Returns the splitter for a language code as models spell it: {@code de}, {@code deu}, {@code
   * deu_Latn}, {@code de_DE} or {@code pt-BR}. Null or an unknown code gives the general rules,
   * which know the common European abbreviations and ordinals.
   */
  public static SentenceSplitter forLanguage(@Nullable String code) {
    return BY_LANGUAGE.computeIfAbsent(language(code), SentenceSplitter::new);
  }

  /** Returns a text's sentences, in order; none if it is blank. A line break always ends one. */
  public List<Part> split(String text) {
    List<Part> parts = new ArrayList<>();
    StringBuilder breaks = new StringBuilder();
    int start = 0;
    for (int end = 0; end <= text.length(); end++) {
      if (end == text.length() || SentenceMarks.isLineBreak(text.charAt(end))) {
        for (String sentence : sentences(Cleaning.strip(text.substring(start, end)))) {
          parts.add(new Part(sentence, parts.isEmpty() ? "" : breaks.toString()));
          breaks.setLength(0);
        }
        breaks.append(text, end, Math.min(end + 1, text.length()));
        start = end + 1;
      }
    }
    return parts;
  }

  /**
   * Cuts a sentence that is too long for a model into two, near its middle: between clauses if it
   * can, else between words, else between graphemes. Neither half is empty. A single grapheme is
   * cut between code points, and a single code point comes back whole, as a list of one.
   */
  public static List<String> halve(String sentence) {
    String text = Cleaning.strip(sentence);
    int cut = nearMiddle(text, BreakIterator.getLineInstance(ULocale.ROOT), true);
    if (cut < 0) {
      cut = nearMiddle(text, BreakIterator.getLineInstance(ULocale.ROOT), false);
    }
    if (cut < 0) {
      cut = nearMiddle(text, BreakIterator.getCharacterInstance(ULocale.ROOT), false);
    }
    if (cut < 0) {
      cut = text.offsetByCodePoints(0, text.codePointCount(0, text.length()) / 2);
    }
    return cut == 0
        ? List.of(text)
        : List.of(Cleaning.strip(text.substring(0, cut)), Cleaning.strip(text.substring(cut)));
  }

  /**
   * Joins the outputs of two neighbouring sentences: by the line breaks that stood between the
   * sentences if there were any, else by a space, or by nothing in Chinese and Japanese.
   */
  public static String join(String left, String lineBreaks, String right) {
    if (!lineBreaks.isEmpty() || left.isEmpty() || right.isEmpty()) {
      return left + lineBreaks + right;
    }
    int end = left.length();
    while (end > 1 && SentenceMarks.mayClose(left.charAt(end - 1))) {
      end--;
    }
    int last = left.codePointBefore(end);
    // Some models end a Chinese sentence with an ASCII mark, so the letters decide too.
    boolean unspaced =
        SentenceMarks.isUnspaced(last)
            || (!Character.isLetterOrDigit(last)
                && isUnspacedAround(left, end - 1, -1)
                && isUnspacedAround(right, 0, 1));
    return unspaced ? left + right : left + " " + right;
  }

  /** Returns whether the first letter from a position, in a direction, is Chinese or Japanese. */
  private static boolean isUnspacedAround(String text, int from, int step) {
    for (int i = from; i >= 0 && i < text.length(); i += step) {
      if (Character.isLetter(text.codePointAt(i))) {
        return SentenceMarks.isUnspaced(text.codePointAt(i));
      }
    }
    return false;
  }

  private List<String> sentences(String line) {
    if (line.isEmpty()) {
      return List.of();
    }
    SentenceRules rules = new SentenceRules(words, this::isIcuAbbreviation, line);
    List<String> sentences = new ArrayList<>();
    int start = 0;
    int dot = line.indexOf('.');
    for (int next : boundaries(plain, line)) {
      for (; dot >= 0 && dot < next; dot = line.indexOf('.', dot + 1)) {
        if (dot + 2 < next && dot > start && rules.alsoEndsAt(start, dot)) {
          start = add(sentences, line, start, dot + 1);
        }
      }
      int end = next == line.length() ? next : rules.adjusted(next);
      if (end > start && (end == line.length() || rules.accepts(start, end))) {
        start = add(sentences, line, start, end);
      }
    }
    return sentences;
  }

  /** Adds a sentence unless it is blank, and returns where the next one starts. */
  private static int add(List<String> sentences, String line, int start, int end) {
    String sentence = Cleaning.strip(line.substring(start, end));
    if (!sentence.isEmpty()) {
      sentences.add(sentence);
    }
    return end;
  }

  /**
   * Asks ICU about a whole word. Its own filter matches the ends of words too, so that "A." in its
   * list would hide the end of a sentence after "NASA.".
   */
  private boolean isIcuAbbreviation(String word) {
    return word.length() <= LONGEST_ABBREVIATION
        && icuPassesOver(word)
        && !icuPassesOver(word.substring(1));
  }

  private boolean icuPassesOver(String word) {
    String probe = "X " + word + ". X";
    return boundaries(withAbbreviations, probe).size() == 1;
  }

  /** Returns the end of each piece that an iterator finds. The last is the end of the text. */
  private static List<Integer> boundaries(BreakIterator iterator, String text) {
    List<Integer> ends = new ArrayList<>();
    synchronized (iterator) {
      iterator.setText(text);
      for (int end = iterator.next(); end != BreakIterator.DONE; end = iterator.next()) {
        ends.add(end);
      }
    }
    return ends;
  }

  /** Returns the boundary nearest the middle, within the middle three fifths, or -1. */
  private static int nearMiddle(String text, BreakIterator iterator, boolean afterClause) {
    int best = -1;
    int bestDistance = Math.min(text.length() - 1, text.length() * 3 / 5);
    for (int at : boundaries(iterator, text)) {
      int distance = Math.abs(2 * at - text.length());
      if (distance <= bestDistance && (!afterClause || endsClause(text, at))) {
        best = at;
        bestDistance = distance;
      }
    }
    return best;
  }

  private static boolean endsClause(String text, int boundary) {
    int end = boundary;
    while (end > 1 && Cleaning.isSpace(text.charAt(end - 1))) {
      end--;
    }
    char last = text.charAt(end - 1);
    // Thai and Lao have no commas: there a space ends a clause.
    return CLAUSE_ENDS.indexOf(last) >= 0 || (end < boundary && last >= 0xe01 && last <= 0xeff);
  }

  /** Returns the two-letter code where there is one, and "und" for no language. */
  private static String language(@Nullable String code) {
    String letters =
        code == null
            ? ""
            : code.toLowerCase(Locale.ROOT).replaceAll("^[^a-z]+|(?<=[a-z])[^a-z].*", "");
    // ULocale turns a three-letter code into its two-letter form.
    String language = letters.length() <= 3 ? new ULocale(letters).getLanguage() : "";
    return language.isEmpty() ? "und" : language;
  }
}
