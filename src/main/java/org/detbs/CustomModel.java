package org.detbs;

/**
 * A caller's own sequence model, for {@link Decoder#of(CustomModel)}. Tokens are numbered from 0.
 * An exception from any method fails only the sentence that causes it. {@link #encode} runs on the
 * threads that call the decoder, possibly while its own threads are in the other methods.
 */
public interface CustomModel {
  /** Returns the number of tokens that the model can output. */
  int vocabularySize();

  /** Returns the token that ends an output. */
  int endToken();

  /** Returns the tokens of a source, or of a translation to score, without an end token. */
  int[] encode(String text);

  /** Returns the text of output tokens. */
  String decode(int[] tokens);

  /**
   * Scores the next token of many hypotheses. The arguments must not be changed.
   *
   * @param sources for each hypothesis, its sentence's tokens
   * @param prefixes for each hypothesis, the tokens that it has so far
   * @return for each hypothesis, a logit for every token; minus infinity rules a token out
   */
  float[][] nextTokenLogits(int[][] sources, int[][] prefixes);
}
