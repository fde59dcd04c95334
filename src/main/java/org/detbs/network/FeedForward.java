package org.detbs.network;

import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Linear;
import org.jspecify.annotations.Nullable;

/**
 * A feed-forward block: contract(activation(expand(x)) * multiplier(x)).
 *
 * @param multiplier null unless the block is gated
 */
public record FeedForward(
    Linear expand,
    Activation activation,
    @Nullable Linear multiplier,
    Linear contract,
    Norms norms) {

  public static FeedForward plain(
      Linear expand, Activation activation, Linear contract, Norms norms) {
    return new FeedForward(expand, activation, null, contract, norms);
  }

  /** Returns down(activation(gate(x)) * up(x)); T5 calls the three wi_0, wi_1 and wo. */
  public static FeedForward gated(
      Linear gate, Activation activation, Linear up, Linear down, Norms norms) {
    return new FeedForward(gate, activation, up, down, norms);
  }
}
