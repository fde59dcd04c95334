package org.detbs.text;

import org.jspecify.annotations.Nullable;

/** A model's way of turning text into token ids and back. Safe for use by several threads. */
public interface Tokenizer extends AutoCloseable {
  /**
   * Returns the tokens that the decoder must be given after its start token, often none.
   *
   * @throws IllegalArgumentException if the model needs a language that is missing, or does not
   *     know one that is given
   */
  int[] forcedTokens(Languages languages);

  /**
   * Returns what the decoder reads first. That is the checkpoint's start token, except that mBART
   * starts from the target language's token.
   *
   * @throws IllegalArgumentException as {@link #forcedTokens} does
   */
  default int startToken(Languages languages, int usual) {
    return usual;
  }

  /** Returns the one source language that the model's files name, spelt as they do, or null. */
  default @Nullable String sourceLanguage() {
    return null;
  }

  /**
   * Returns what the encoder reads. Text that looks like a special token is text.
   *
   * @throws IllegalArgumentException if this line cannot be used; the message says why
   */
  Source encodeSource(String line, Languages languages);

  /** Returns a translation's tokens, without start, forced or end tokens. */
  int[] encodeTarget(String line);

  /** Returns the text of output tokens, which do not include the end token. */
  String decode(int[] tokens);

  /** Returns an output token as the vocabulary spells it. */
  String spelling(int token);

  @Override
  default void close() {}
}
