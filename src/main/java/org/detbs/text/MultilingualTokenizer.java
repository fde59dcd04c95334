package org.detbs.text;

import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The tokeniser of a model that has a token for each of its languages. */
public final class MultilingualTokenizer extends SplittingTokenizer {
  /** Where a model expects the languages' tokens. Each example is German to English. */
  public enum Convention {
    /** M2M100, NLLB and mBART-50: the source is "de text end", and the output starts with "en". */
    SOURCE_FIRST,
    /** NLLB as first published: the source is "text end de", and the output starts with "en". */
    SOURCE_LAST,
    /** mBART: the source is "text end de", and "en" takes the place of the start token. */
    TARGET_STARTS,
    /** SMaLL-100: the source is "en text end", and the output has no language token. */
    TARGET_IN_SOURCE
  }

  private static final Pattern LANGUAGE =
      Pattern.compile("__[a-z]{2,3}(_[A-Z][a-z]{3})?__|[a-z]{3}_[A-Z][a-z]{3}|[a-z]{2}_[A-Z]{2}");

  private final SortedMap<String, Integer> languages = new TreeMap<>();
  private final Convention convention;
  private final int end;
  private final int defaultTarget;

  /**
   * Takes one side, which serves as both.
   *
   * @param languageTokens as the vocabulary spells them; a user names {@code __de__} as {@code de}
   * @param defaultTarget the target language's token if the user names none, or -1
   */
  public MultilingualTokenizer(
      Side side,
      Collection<String> languageTokens,
      Convention convention,
      int end,
      int defaultTarget) {
    super(side, side);
    this.convention = convention;
    this.end = end;
    this.defaultTarget = defaultTarget;
    for (String token : languageTokens) {
      languages.put(token.replace("__", ""), side.vocabulary().find(token));
    }
  }

  /** Returns whether a token is spelt like {@code __de__}, {@code deu_Latn} or {@code de_DE}. */
  public static boolean isLanguage(String token) {
    return token.indexOf('_') >= 0 && LANGUAGE.matcher(token).matches();
  }

  @Override
  public int[] forcedTokens(Languages named) {
    if (convention != Convention.TARGET_IN_SOURCE || named.source() != null) {
      token("source", named.source());
    }
    int target = target(named);
    return switch (convention) {
      case SOURCE_FIRST, SOURCE_LAST -> new int[] {target};
      case TARGET_STARTS, TARGET_IN_SOURCE -> new int[0];
    };
  }

  @Override
  public int startToken(Languages named, int usual) {
    return convention == Convention.TARGET_STARTS ? target(named) : usual;
  }

  @Override
  public Source encodeSource(String line, Languages named) {
    int language =
        convention == Convention.TARGET_IN_SOURCE ? target(named) : token("source", named.source());
    return switch (convention) {
      case SOURCE_FIRST, TARGET_IN_SOURCE ->
          source.source(new int[] {language}, line, new int[] {end});
      case SOURCE_LAST, TARGET_STARTS -> source.source(new int[0], line, new int[] {end, language});
    };
  }

  private int target(Languages named) {
    boolean byDefault = named.target() == null && defaultTarget >= 0;
    return byDefault ? defaultTarget : token("target", named.target());
  }

  private int token(String side, @Nullable String code) {
    return lookUp(languages, side, code);
  }

  /** Returns what a table has for a language, or says which languages it has. */
  static <T> T lookUp(SortedMap<String, T> languages, String side, @Nullable String code) {
    if (code == null) {
      throw new IllegalArgumentException(
          "this model needs a " + side + " language; it has " + listed(languages));
    }
    T found = languages.get(code);
    if (found == null) {
      String start = code.substring(0, Math.min(2, code.length())).toLowerCase(Locale.ROOT);
      Map<String, T> near = languages.subMap(start, start + Character.MAX_VALUE);
      throw new IllegalArgumentException(
          ("unknown " + side + " language '" + code + "'; ")
              + (near.isEmpty()
                  ? "this model has " + listed(languages)
                  : "the nearest that this model has: " + listed(near)));
    }
    return found;
  }

  private static String listed(Map<String, ?> codes) {
    return String.join(", ", codes.keySet());
  }
}
