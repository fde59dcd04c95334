package org.detbs.text;

import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The tokeniser of M2M100 and NLLB: the source carries its language's token, and the output is made
 * to start with the target language's.
 */
public final class MultilingualTokenizer extends SplittingTokenizer {
  private static final Pattern LANGUAGE =
      Pattern.compile("__[a-z]{2,3}(_[A-Z][a-z]{3})?__|[a-z]{3}_[A-Z][a-z]{3}");

  private final SortedMap<String, Integer> languages = new TreeMap<>();
  private final int end;
  private final int defaultTarget;
  private final boolean languageLast;

  /**
   * Takes one side, which serves as both.
   *
   * @param defaultTarget the token to force if no target language is named, or -1
   * @param languageLast whether the source's language follows its end token, and does not lead
   */
  public MultilingualTokenizer(Side side, int end, int defaultTarget, boolean languageLast) {
    super(side, side);
    this.end = end;
    this.defaultTarget = defaultTarget;
    this.languageLast = languageLast;
    for (String token : side.vocabulary().spellings()) {
      if (side.vocabulary().isSpecial(token) && isLanguage(token)) {
        languages.put(token.replace("__", ""), side.vocabulary().find(token));
      }
    }
  }

  /** Returns whether a token is spelt like {@code __de__} or {@code deu_Latn}. */
  public static boolean isLanguage(String token) {
    return token.indexOf('_') >= 0 && LANGUAGE.matcher(token).matches();
  }

  @Override
  public int[] forcedTokens(Languages named) {
    token("source", named.source());
    boolean byDefault = named.target() == null && defaultTarget >= 0;
    return new int[] {byDefault ? defaultTarget : token("target", named.target())};
  }

  @Override
  public Source encodeSource(String line, Languages named) {
    int language = token("source", named.source());
    return languageLast
        ? source.source(new int[0], line, new int[] {end, language})
        : source.source(new int[] {language}, line, new int[] {end});
  }

  private int token(String side, @Nullable String code) {
    if (code == null) {
      throw new IllegalArgumentException(
          "this model needs a " + side + " language; it has " + listed(languages));
    }
    Integer token = languages.get(code);
    if (token == null) {
      String start = code.substring(0, Math.min(2, code.length())).toLowerCase(Locale.ROOT);
      Map<String, Integer> near = languages.subMap(start, start + Character.MAX_VALUE);
      throw new IllegalArgumentException(
          ("unknown " + side + " language '" + code + "'; ")
              + (near.isEmpty()
                  ? "this model has " + listed(languages)
                  : "the nearest that this model has: " + listed(near)));
    }
    return token;
  }

  private static String listed(Map<String, Integer> codes) {
    return String.join(", ", codes.keySet());
  }
}
