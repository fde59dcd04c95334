package org.detbs.search;

import java.util.Arrays;
import java.util.List;

/** A rule that forbids some tokens, depending on those that came before. Any thread may ask it. */
@FunctionalInterface
public interface Ban {
  /**
   * Returns the tokens that may not come next, ascending and distinct. The caller does not change
   * the array, so it may be shared.
   *
   * @param output the tokens so far, those of a forced prefix included
   * @param isLast whether the length limit ends the output after the next token
   */
  int[] after(int[] output, boolean isLast);

  /** Returns the rule that no output holds any of these sequences of tokens. */
  static Ban ofSequences(List<int[]> sequences) {
    return (output, isLast) -> {
      int[] tokens = new int[sequences.size()];
      int count = 0;
      for (int[] sequence : sequences) {
        int context = sequence.length - 1;
        int start = output.length - context;
        if (start >= 0 && Arrays.equals(output, start, output.length, sequence, 0, context)) {
          tokens[count++] = sequence[context];
        }
      }
      return TokenSets.of(tokens, count);
    };
  }
}
