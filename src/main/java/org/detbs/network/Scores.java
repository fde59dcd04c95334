package org.detbs.network;

import org.detbs.network.Transformer.Linear;
import org.jspecify.annotations.Nullable;

/**
 * How attention turns the dot product of a query and a key into the softmax's input: it is scaled,
 * then capped, then biased.
 *
 * @param cap c in c tanh(score / c), or 0 for no cap
 * @param window in a decoder, how many of the latest tokens a token sees, itself included; 0 for
 *     all
 */
public record Scores(double scale, double cap, int window, @Nullable RelativeBias bias) {
  static Scores usual(Linear query, int heads) {
    return new Scores(1 / (float) Math.sqrt(query.weight().rows() / (double) heads), 0, 0, null);
  }
}
