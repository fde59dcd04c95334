package org.detbs.search;

/**
 * Tells a scan which of a row's tokens are of no interest: those that score more than {@code floor}
 * below the k-th best candidate that it has met in the row's beam.
 *
 * @param scores the k best scores met; the rows of a beam share it
 * @param parentScore the score of the row's hypothesis
 */
public record ScanCutoff(Best scores, double floor, double parentScore) {
  private static final double SLACK = 1e-6; // so that rounding loses no token on the floor itself

  /** Returns a logit below which no token is of interest. */
  double lowest(Softmax softmax) {
    double score = scores.threshold() - floor;
    score -= SLACK * (1 + Math.abs(score));
    return (score - parentScore + softmax.logSum()) * softmax.temperature();
  }

  /** Takes note of an allowed token's logit. */
  void meet(float logit, Softmax softmax) {
    scores.offer(0, parentScore + softmax.tempered(logit));
  }
}
