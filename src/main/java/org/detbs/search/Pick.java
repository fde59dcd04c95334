package org.detbs.search;

/**
 * A candidate that a selector chose for the next beam.
 *
 * @param parent the index in the current beam of the hypothesis that it extends
 * @param token the token appended, or {@link #CARRIED} if the parent is finished
 * @param score the new hypothesis's score
 * @param logProb the token's log-probability at temperature 1; 0 if carried
 * @param value the strategy's objective over the step's picks up to and including this one
 */
public record Pick(int parent, int token, double score, double logProb, double value) {
  public static final int CARRIED = -1;

  public boolean carried() {
    return token == CARRIED;
  }
}
