package org.detbs.text;

/** A source line's tokens, apart from the special ones around them, which shortening must keep. */
public record Source(int[] before, int[] text, int[] after) {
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
