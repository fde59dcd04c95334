package org.detbs.text;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Joins Moses' words into a sentence, as the detokeniser of sacremoses does. */
final class MosesSpacing {
  private static final String CJK =
      "[\\u1100-\\u11ff\\u2e80-\\ua4cf\\ua840-\\ua87f\\uac00-\\ud7af\\uf900-\\ufaff\\ufe30-\\ufe4f"
          + "\\uff65-\\uffdc\\x{17000}-\\x{18aff}\\x{1b000}-\\x{1b12f}\\x{1b170}-\\x{1b2ff}"
          + "\\x{20000}-\\x{2ffff}]";
  private static final Pattern STARTS_CJK = Pattern.compile(CJK + ".*");
  private static final Pattern ENDS_CJK = Pattern.compile(".*" + CJK);
  private static final Pattern OPENING = Pattern.compile("[\\p{Sc}(\\[{¿¡]+");
  private static final Pattern CLOSING = Pattern.compile("[,.?!:;\\\\%}\\])]+");
  private static final Pattern SPACED_IN_FRENCH = Pattern.compile("[?!:;\\\\%]");
  private static final Pattern CONTRACTION = Pattern.compile("'" + MosesWords.LETTER + ".*");
  private static final Pattern ELISION = Pattern.compile(".*" + MosesWords.LETTER + "'");
  private static final Pattern STARTS_LETTER = Pattern.compile(MosesWords.LETTER + ".*");
  private static final Pattern QUOTE = Pattern.compile("['\"„“`]+");
  private static final Pattern CURLY_QUOTE = Pattern.compile("[„“]+");
  private static final Rewrites RESTORE =
      Rewrites.NONE
          .literal(" @-@ ", "-")
          .pattern("&(bar|#124);", "|")
          .pattern("&(bra|#91);", "[")
          .pattern("&(ket|#93);", "]")
          .literal("&lt;", "<")
          .literal("&gt;", ">")
          .literal("&quot;", "\"")
          .literal("&apos;", "'")
          .literal("&amp;", "&");

  /** Which neighbour a word is joined to without a space. */
  private enum Lean {
    NEITHER,
    PREVIOUS,
    NEXT,
    APART // always a space before it, even after an opening bracket
  }

  private final boolean english;
  private final boolean french;
  private final Set<String> openQuotes = new HashSet<>();

  private MosesSpacing(String language) {
    english = language.equals("en");
    french = language.equals("fr");
  }

  static String join(List<String> escaped, String language) {
    List<String> words = Words.of(RESTORE.apply(" " + String.join(" ", escaped) + " "));
    MosesSpacing spacing = new MosesSpacing(language);
    StringBuilder text = new StringBuilder();
    Lean before = Lean.NEXT;
    for (int i = 0; i < words.size(); i++) {
      String previous = i > 0 ? words.get(i - 1) : "";
      Lean lean =
          spacing.lean(previous, words.get(i), i + 1 < words.size() ? words.get(i + 1) : "");
      boolean space = lean == Lean.APART || (lean != Lean.PREVIOUS && before != Lean.NEXT);
      text.append(space && i > 0 ? " " : "").append(words.get(i));
      before = lean;
    }
    return text.toString();
  }

  private Lean lean(String previous, String word, String next) {
    if (is(STARTS_CJK, word)) {
      return is(ENDS_CJK, previous) ? Lean.PREVIOUS : Lean.NEITHER;
    } else if (is(OPENING, word) || (french && is(ELISION, word) && is(STARTS_LETTER, next))) {
      return Lean.NEXT;
    } else if (is(CLOSING, word)) {
      return french && is(SPACED_IN_FRENCH, word) ? Lean.APART : Lean.PREVIOUS;
    } else if (english && is(CONTRACTION, word)) {
      return Lean.PREVIOUS;
    } else if (!is(QUOTE, word)) {
      return Lean.NEITHER;
    }
    String quote = is(CURLY_QUOTE, word) ? "\"" : word;
    boolean possessive = english && word.equals("'") && previous.endsWith("s");
    if (openQuotes.remove(quote) || possessive) {
      return Lean.PREVIOUS;
    }
    openQuotes.add(quote);
    return Lean.NEXT;
  }

  private static boolean is(Pattern pattern, String word) {
    return pattern.matcher(word).matches();
  }
}
