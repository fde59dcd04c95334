package org.detbs.search;

/**
 * One step's logits, [rows, vocabulary], wherever they live. Each call serves the whole batch, so
 * that logits on a device cost one transfer a call. A logit of minus infinity is no candidate.
 */
public interface Logits {
  int vocabularySize();

  /**
   * Returns each row's best tokens and its normalisers.
   *
   * @param count the most tokens that a shortlist may hold
   * @param masked for each row, the set of tokens that are not allowed
   * @param skipped for each row, a set of tokens that are allowed but not wanted on the shortlist
   */
  Shortlist[] scan(int count, int[][] masked, int[][] skipped);

  /** Returns, for each row, the logits of the tokens given for it. */
  float[][] gather(int[][] tokens);
}
