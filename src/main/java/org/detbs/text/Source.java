package org.detbs.text;

import java.util.List;

/**
 * A source line's tokens. The special ones around its text are kept apart, since they must stay
 * when a long line is shortened.
 *
 * @param unknown the stretches of the line that the model reads as its unknown token, each once, in
 *     the order in which they first occur
 */
public record Source(int[] before, int[] text, int[] after, List<String> unknown) {
  /** Makes a source in which nothing is unknown. */
  public Source(int[] before, int[] text, int[] after) {
    this(before, text, after, List.of());
  }

  public int length() {
    return before.length + text.length + after.length;
  }

  /** Returns all the tokens, less as much of the text's end as it takes to fit a limit. */
  public int[] within(int limit) {
    int kept = Math.max(0, Math.min(text.length, limit - before.length - after.length));
    int[] tokens = new int[before.length + kept + after.length];
    System.arraycopy(before, 0, tokens, 0, before.length);
    System.arraycopy(text, 0, tokens, before.length, kept);
    System.arraycopy(after, 0, tokens, before.length + kept, after.length);
    return tokens;
  }
}
