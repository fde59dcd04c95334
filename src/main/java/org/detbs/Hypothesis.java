package org.detbs;

import java.util.List;

/**
 * One output for a sentence.
 *
 * @param text the output
 * @param logProb its natural log-probability under the model at temperature 1
 * @param score {@code logProb} over {@code length} to the power of the length penalty
 * @param length its number of tokens, the end token included
 * @param finished false if the length limit cut it
 * @param tokens its tokens as the vocabulary spells them; empty unless {@link
 *     DecodeOptions#tokens()} is set
 * @param tokenLogProbs the log-probability of each of {@code tokens}
 */
public record Hypothesis(
    String text,
    double logProb,
    double score,
    int length,
    boolean finished,
    List<String> tokens,
    List<Double> tokenLogProbs) {

  /** Copies the lists, which must be equally long. */
  public Hypothesis {
    tokens = List.copyOf(tokens);
    tokenLogProbs = List.copyOf(tokenLogProbs);
    if (tokens.size() != tokenLogProbs.size()) {
      throw new IllegalArgumentException("each token needs one log-probability");
    }
  }
}
