package org.detbs.text;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Splits a sentence into words and punctuation as Moses does, in the version of sacremoses. */
public final class MosesWords {
  /** The languages whose abbreviations are known. */
  public static final Set<String> LANGUAGES = Abbreviations.LANGUAGES;

  /** A letter. sacremoses leaves out ideographs and Hangul, so each of those becomes a word. */
  static final String LETTER =
      "[\\p{IsAlphabetic}\\u093c\\u094d\\u09bc\\u09cd\\u0a3c\\u0a4d\\u0abc\\u0acd\\u0b3c\\u0b4d"
          + "\\u0bcd\\u0c4d\\u0cbc\\u0ccd\\u0d4d&&[^\\u3400-\\u9fff\\uac00-\\ud7a3\\x{20000}-\\x{2ffff}]]";

  private static final String OTHER = "[^" + LETTER + "]";
  private static final String LETTER_OR_DIGIT = "[" + LETTER + "\\d]";
  private static final Pattern ANY_LETTER = Pattern.compile(LETTER);
  private static final Rewrites ESCAPES =
      Rewrites.NONE
          .literal("&", "&amp;")
          .literal("<", "&lt;")
          .literal(">", "&gt;")
          .literal("'", "&apos;")
          .literal("\"", "&quot;")
          .literal("[", "&#91;")
          .literal("]", "&#93;")
          .literal("|", "&#124;");

  private final String language;
  private final Abbreviations abbreviations;
  private final Rewrites spacing;
  private final Rewrites finish;

  /**
   * Takes one of {@link #LANGUAGES}.
   *
   * @param splitsHyphens whether a hyphen within a word becomes the word {@code @-@}
   * @param escapes whether the characters that Moses reserves become XML entities
   */
  public MosesWords(String language, boolean splitsHyphens, boolean escapes) {
    this.language = language;
    abbreviations = Abbreviations.of(language);
    Rewrites rules =
        Rewrites.NONE
            .then(text -> String.join(" ", Words.of(text)))
            .pattern("[\\x00-\\x1f]", "")
            .then(String::strip)
            .pattern("[^" + LETTER_OR_DIGIT + " .'`,-]", " $0 ");
    if (splitsHyphens) {
      rules = rules.pattern("(" + LETTER_OR_DIGIT + ")-(?=" + LETTER_OR_DIGIT + ")", "$1 @-@ ");
    }
    spacing =
        rules
            .pattern("\\.{2,}", " $0 ")
            .pattern("(\\P{N}),", "$1 , ") // a comma stays only between digits
            .pattern(",(\\P{N})", " , $1")
            .pattern("(\\p{N}),$", "$1 , ")
            .then(apostrophes(language)::apply);
    Rewrites lastQuote = Rewrites.NONE.pattern("\\.'$", " . '");
    finish = escapes ? lastQuote.then(ESCAPES::apply) : lastQuote;
  }

  String language() {
    return language;
  }

  List<String> split(String text) {
    List<String> words = Words.of(spacing.apply(text));
    List<String> split = new ArrayList<>();
    for (int i = 0; i < words.size(); i++) {
      String word = words.get(i);
      String stem = word.substring(0, word.length() - 1);
      int next = i + 1 < words.size() ? words.get(i + 1).codePointAt(0) : ' ';
      boolean fullStop =
          word.endsWith(".") && !stem.isEmpty() && !stem.endsWith(".") && !keepsDot(stem, next);
      split.add(fullStop ? stem + " ." : word);
    }
    return Words.of(finish.apply(String.join(" ", split)));
  }

  private boolean keepsDot(String stem, int next) {
    return Character.isLowerCase(next)
        || (stem.contains(".") && ANY_LETTER.matcher(stem).find())
        || abbreviations.has(stem, next >= '0' && next <= '9');
  }

  /** English keeps an apostrophe with what follows it, and French with what precedes it. */
  private static Rewrites apostrophes(String language) {
    boolean english = language.equals("en");
    if (!english && !language.equals("fr")) {
      return Rewrites.NONE.literal("'", " ' ");
    }
    Rewrites rules =
        Rewrites.NONE
            .pattern(around(OTHER, OTHER), "$1 ' $2")
            .pattern(around(english ? "[^" + LETTER + "\\p{N}]" : OTHER, LETTER), "$1 ' $2")
            .pattern(around(LETTER, OTHER), "$1 ' $2")
            .pattern(around(LETTER, LETTER), english ? "$1 '$2" : "$1' $2");
    return english ? rules.pattern(around("\\p{N}", "s"), "$1 '$2") : rules;
  }

  private static String around(String before, String after) {
    return "(" + before + ")'(" + after + ")";
  }
}
