package org.detbs.search;

import java.util.Arrays;
import java.util.List;

/**
 * A hypothesis during the search. Nobody writes to its arrays.
 *
 * @param tokens what has been output, the end token included; no start or forced tokens
 * @param logProbs each token's log-probability at temperature 1
 * @param score the sum of the tokens' log-probabilities at the search's temperature
 * @param finished whether the last token is an end token
 */
public record Prefix(int[] tokens, double[] logProbs, double score, boolean finished) {
  public static final Prefix EMPTY = new Prefix(new int[0], new double[0], 0, false);

  public int length() {
    return tokens.length;
  }

  public double logProb() {
    double sum = 0;
    for (double logProb : logProbs) {
      sum += logProb;
    }
    return sum;
  }

  /**
   * Returns the hypothesis that has this one's tokens and then another's, and ends as that does.
   */
  public Prefix then(Prefix rest) {
    return length() == 0 ? rest : joined(List.of(this, rest), rest.finished);
  }

  /** Returns the hypothesis that has the tokens of the parts, one part after another. */
  public static Prefix joined(List<Prefix> parts, boolean finished) {
    return new Prefix(
        parts.stream().flatMapToInt(part -> Arrays.stream(part.tokens)).toArray(),
        parts.stream().flatMapToDouble(part -> Arrays.stream(part.logProbs)).toArray(),
        parts.stream().mapToDouble(Prefix::score).sum(),
        finished);
  }

  /** Returns the hypothesis that a pick makes of this one, its parent. */
  public Prefix extend(Pick pick, SearchSettings settings) {
    if (pick.carried()) {
      return this;
    }
    int[] longer = Arrays.copyOf(tokens, length() + 1);
    double[] longerLogProbs = Arrays.copyOf(logProbs, length() + 1);
    longer[length()] = pick.token();
    longerLogProbs[length()] = pick.logProb();
    return new Prefix(longer, longerLogProbs, pick.score(), settings.ends(pick.token()));
  }
}
