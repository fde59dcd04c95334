package org.detbs.text;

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
