package org.detbs.checkpoint.ct2;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.detbs.checkpoint.hub.LanguageCodes;
import org.detbs.checkpoint.hub.TokenizerFiles;
import org.detbs.checkpoint.hub.TokenizerKind;
import org.detbs.text.MultilingualTokenizer;

/**
 * Works out which tokeniser a converted model had. CTranslate2 leaves special tokens to its caller
 * and does not record what the model was, so a wrong guess would give fluent, wrong output. A model
 * whose vocabulary has tokens for languages is refused unless its convention is certain.
 */
final class Ct2Origin {
  /** A token for English between marks, such as {@code <2en>}, {@code [en_XX]} or {@code _en_}. */
  private static final Pattern ENGLISH_TAG =
      Pattern.compile(
          "([<\\[_{\uff5f](?:[^\\p{L}]*|.*[_:=-]))eng?(?:[_-][A-Za-z]{2,4})?([>\\]_}\uff60]*)");

  private static final Set<String> LANGUAGES =
      Arrays.stream(Locale.getISOLanguages())
          .flatMap(code -> Stream.of(code, Locale.forLanguageTag(code).getISO3Language()))
          .collect(Collectors.toSet());

  private Ct2Origin() {}

  /**
   * Returns the kind of tokeniser that the model had in transformers, or nothing for a model that
   * shows no sign of one.
   */
  static Optional<TokenizerKind> of(Ct2Model model, TokenizerFiles files) throws IOException {
    Optional<TokenizerKind> named = TokenizerKind.namedIn(files);
    if (named.isPresent() && named.get() != TokenizerKind.PLAIN) {
      // SMaLL-100's own settings name M2M100's class.
      boolean small = named.get() == TokenizerKind.M2M100 && hasSmall100Shape(model);
      return small ? Optional.of(TokenizerKind.SMALL100) : named;
    }
    Optional<TokenizerKind> multilingual = multilingual(model);
    if (multilingual.isPresent() || named.isPresent()) {
      return multilingual.or(() -> named);
    }
    if (Ct2Transformer.isT5(model.network())) {
      return Optional.of(TokenizerKind.T5);
    }
    boolean byteLevel = model.sourceTokens().contains("\u0120"); // GPT-2's spelling of a space
    if (byteLevel && model.isFromTransformers() && model.sourceTokens().contains("<s>")) {
      return Optional.of(TokenizerKind.BART);
    }
    return Optional.empty();
  }

  /** Returns the tokens of a vocabulary that stand for languages, for a multilingual kind. */
  static List<String> languages(List<String> tokens, TokenizerKind kind) {
    boolean mbart = kind == TokenizerKind.MBART || kind == TokenizerKind.MBART50;
    return tokens.stream()
        .filter(MultilingualTokenizer::isLanguage)
        .filter(token -> isMbartCode(token) == mbart)
        .toList();
  }

  /** Refuses a model, taken to have one language pair, that has tokens for several languages. */
  static void refuseLanguageTokens(Ct2Model model) throws IOException {
    for (List<String> tokens : List.of(model.sourceTokens(), model.targetTokens())) {
      List<String> found = languageTokens(tokens);
      if (found.size() > 1) {
        throw unknownConvention(model, found);
      }
    }
  }

  private static IOException unknownConvention(Ct2Model model, List<String> tokens) {
    return new IOException(
        (model.folder() + " is a multilingual model, with tokens such as ")
            + String.join(" and ", tokens.subList(0, Math.min(2, tokens.size())))
            + ", and nothing in it says where they go. If it was converted from transformers, copy"
            + " the original's tokenizer_config.json into it, and SMaLL-100's"
            + " tokenization_small100.py too; or write them into the input"
            + " yourself, with --pretokenized");
  }

  private static Optional<TokenizerKind> multilingual(Ct2Model model) throws IOException {
    List<String> tokens = model.sourceTokens();
    if (!tokens.equals(model.targetTokens()) || model.adds("bos")) {
      return Optional.empty();
    }
    List<String> mbart = languages(tokens, TokenizerKind.MBART);
    if (mbart.containsAll(LanguageCodes.MBART) && !model.adds("eos")) {
      if (mbart.containsAll(LanguageCodes.MBART50)) {
        return Optional.of(TokenizerKind.MBART50);
      }
      return model.hasStart() ? Optional.empty() : Optional.of(TokenizerKind.MBART);
    }
    List<String> others = languages(tokens, TokenizerKind.M2M100);
    if (others.size() < 2
        || !(model.adds("eos") || model.isFromTransformers())
        || Ct2Transformer.isT5(model.network())) {
      return Optional.empty();
    }
    if (!others.get(0).startsWith("__")) {
      return Optional.of(TokenizerKind.NLLB);
    }
    if (hasSmall100Shape(model)) {
      return Optional.of(TokenizerKind.SMALL100);
    }
    // SMaLL-100 has M2M100's vocabulary. Every published M2M100 is as deep on both sides.
    boolean shallow = model.network().decoder().layers().size() < depth(model);
    return shallow ? Optional.empty() : Optional.of(TokenizerKind.M2M100);
  }

  private static boolean hasSmall100Shape(Ct2Model model) {
    return depth(model) == 12 && model.network().decoder().layers().size() == 3;
  }

  private static int depth(Ct2Model model) {
    return model.network().encoder().layers().size();
  }

  private static boolean isMbartCode(String token) {
    return token.charAt(2) == '_' && token.length() == 5;
  }

  /**
   * Returns tokens for languages in a known spelling, or else in whatever spelling the vocabulary
   * gives English. Tokens like {@code en_US} are ordinary words, and {@code en_XX} is not.
   */
  private static List<String> languageTokens(List<String> tokens) {
    List<String> known = languages(tokens, TokenizerKind.M2M100);
    if (known.size() > 1) {
      return known;
    }
    if (tokens.contains("en_XX")) {
      return languages(tokens, TokenizerKind.MBART);
    }
    for (String token : tokens) {
      Matcher english = token.contains("en") ? ENGLISH_TAG.matcher(token) : null;
      if (english != null && english.matches() && isMarked(english)) {
        Pattern alike =
            Pattern.compile(
                Pattern.quote(english.group(1))
                    + "([a-z]{2,3})(?:[_-][A-Za-z]{2,4})?"
                    + Pattern.quote(english.group(2)));
        List<String> found =
            tokens.stream()
                .map(alike::matcher)
                .filter(tag -> tag.matches() && LANGUAGES.contains(tag.group(1)))
                .map(Matcher::group)
                .toList();
        if (found.size() > 1) {
          return found;
        }
      }
    }
    return List.of();
  }

  /** A piece of a word such as {@code _en} or {@code [en} has no closing mark and no label. */
  private static boolean isMarked(Matcher tag) {
    return !tag.group(2).isEmpty() || tag.group(1).length() > 3;
  }
}
