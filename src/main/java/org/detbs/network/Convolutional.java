package org.detbs.network;

import java.util.List;
import org.detbs.network.Transformer.Linear;
import org.jspecify.annotations.Nullable;

/** The convolutional sequence-to-sequence network of Gehring et al. (2017). */
public record Convolutional(Stack encoder, Stack decoder, Linear output) implements Network.Single {
  /**
   * The encoder or the decoder.
   *
   * @param embedding [tokens, width]
   * @param positions [longest sequence, width]; row 0 is added to the first token
   * @param first from the embedding to the first layer's channels
   * @param last from the last layer's channels to the stack's result
   */
  public record Stack(
      Weight embedding, Weight positions, Linear first, List<Layer> layers, Linear last) {}

  /**
   * A gated convolution with a residual connection.
   *
   * @param convolution from a window of {@code kernel} inputs, side by side and earliest first, to
   *     values and then their gates
   * @param residual where the number of channels changes
   */
  public record Layer(
      int kernel, Linear convolution, @Nullable Linear residual, @Nullable Attention attention) {}

  /** From a decoder layer's channels to the embedding's width, and back. */
  public record Attention(Linear query, Linear output) {}

  @Override
  public int sourceLimit() {
    return encoder.positions().rows();
  }

  @Override
  public int targetLimit() {
    return decoder.positions().rows();
  }
}
