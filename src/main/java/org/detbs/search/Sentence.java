package org.detbs.search;

import java.util.Arrays;

/**
 * One input of a search.
 *
 * @param line the input's number, from 0; a sampler derives its random numbers from it
 * @param source the tokens that the encoder reads; none for a model without an encoder
 * @param prompt the tokens that the decoder reads before its first output: a start token or a
 *     language model's input, then any forced tokens; sentences of a batch may differ in it
 * @param maxLength the most tokens that may follow the prompt, the end token included
 * @param scored for how many of the prompt's last tokens {@link Model.Steps#promptLogProbs} gives
 *     log-probabilities; the first token has none
 */
public record Sentence(long line, int[] source, int[] prompt, int maxLength, int scored) {
  public Sentence {
    if (maxLength < 1) {
      throw new IllegalArgumentException("maxLength must be at least 1, not " + maxLength);
    }
    if (scored < 0 || scored > Math.max(prompt.length - 1, 0)) {
      throw new IllegalArgumentException(
          "cannot score " + scored + " tokens of a prompt of " + prompt.length);
    }
  }

  /** A sentence whose prompt is not scored. */
  public Sentence(long line, int[] source, int[] prompt, int maxLength) {
    this(line, source, prompt, maxLength, 0);
  }

  /** For a model that needs no start token. */
  public Sentence(long line, int[] source, int maxLength) {
    this(line, source, new int[0], maxLength);
  }

  /** Returns the scored end of the prompt: a user's prefix, which is part of every output. */
  public int[] scoredTokens() {
    return Arrays.copyOfRange(prompt, prompt.length - scored, prompt.length);
  }

  /** Returns a hypothesis's tokens, with the scored end of the prompt before them. */
  public int[] output(Prefix hypothesis) {
    int[] tokens = hypothesis.tokens();
    if (scored == 0) {
      return tokens;
    }
    int[] output = Arrays.copyOf(scoredTokens(), scored + tokens.length);
    System.arraycopy(tokens, 0, output, scored, tokens.length);
    return output;
  }
}
