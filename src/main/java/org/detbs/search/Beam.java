package org.detbs.search;

import java.util.ArrayList;
import java.util.List;

/**
 * A sentence's hypotheses at one step, in the order in which they were picked.
 *
 * @param index the sentence's place in its batch; it stays the same as others leave
 */
public record Beam(int index, Sentence sentence, List<Prefix> prefixes) {
  public int size() {
    return prefixes.size();
  }

  public Prefix get(int parent) {
    return prefixes.get(parent);
  }

  /** Returns how many rows of the logits belong to this beam: one per unfinished hypothesis. */
  public int rows() {
    int rows = 0;
    for (Prefix prefix : prefixes) {
      rows += prefix.finished() ? 0 : 1;
    }
    return rows;
  }

  /** Returns each hypothesis's row of the logits, or -1 if it is finished. */
  public int[] rowsFrom(int firstRow) {
    int[] rows = new int[size()];
    int row = firstRow;
    for (int parent = 0; parent < rows.length; parent++) {
      rows[parent] = get(parent).finished() ? -1 : row++;
    }
    return rows;
  }

  /** Returns whether every hypothesis is finished or has reached the length limit. */
  public boolean ended() {
    for (Prefix prefix : prefixes) {
      if (!prefix.finished() && prefix.length() < sentence.maxLength()) {
        return false;
      }
    }
    return true;
  }

  public Beam advance(List<Pick> picks, SearchSettings settings) {
    List<Prefix> next = new ArrayList<>(picks.size());
    for (Pick pick : picks) {
      next.add(get(pick.parent()).extend(pick, settings));
    }
    return new Beam(index, sentence, next);
  }
}
