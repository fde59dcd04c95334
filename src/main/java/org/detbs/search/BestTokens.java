package org.detbs.search;

import java.util.Arrays;

/** The best few of the tokens offered, kept in order; of equal logits, the one offered first. */
final class BestTokens {
  private final int[] tokens;
  private final float[] logits;
  private int size;

  BestTokens(int capacity) {
    tokens = new int[capacity];
    logits = new float[capacity];
  }

  /** Returns the logit that a token has to exceed to be kept. */
  float threshold() {
    return size < logits.length ? Float.NEGATIVE_INFINITY : logits[size - 1];
  }

  /** Keeps a token whose logit exceeds the threshold. */
  void add(int token, float logit) {
    int at = size < logits.length ? size++ : size - 1;
    for (; at > 0 && logits[at - 1] < logit; at--) {
      tokens[at] = tokens[at - 1];
      logits[at] = logits[at - 1];
    }
    tokens[at] = token;
    logits[at] = logit;
  }

  int[] tokens() {
    return Arrays.copyOf(tokens, size);
  }

  float[] logits() {
    return Arrays.copyOf(logits, size);
  }
}
