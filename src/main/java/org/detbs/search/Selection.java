package org.detbs.search;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a selector made of one beam: its picks, or why the sentence cannot go on.
 *
 * @param picks at most k, in the order chosen; empty if the masks leave no candidate
 */
public record Selection(List<Pick> picks, @Nullable String failure) {
  /** The failure of a beam with a row whose log-sum-exp is not finite. */
  public static final Selection NOT_A_NUMBER =
      new Selection(List.of(), "the model gave scores that are NaN or infinite");

  public static Selection of(List<Pick> picks) {
    return new Selection(picks, null);
  }
}
