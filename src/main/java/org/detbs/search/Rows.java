package org.detbs.search;

/**
 * The unfinished hypotheses that a model extends in one step, grouped by sentence. Each array has
 * one entry a row.
 *
 * @param sentences the sentence's place in the batch, ascending
 * @param parents the row of the previous step that this one extends; in the first step, the row
 *     itself
 * @param prefixes the hypothesis so far, without its prompt; all have the same length, which is 0
 *     in the first step
 */
public record Rows(int[] sentences, int[] parents, Prefix[] prefixes) {
  public int size() {
    return sentences.length;
  }

  /** Returns how many steps came before this one. */
  public int step() {
    return prefixes[0].length();
  }

  /** Returns the token that a row gained in the previous step. */
  public int lastToken(int row) {
    return prefixes[row].tokens()[step() - 1];
  }
}
