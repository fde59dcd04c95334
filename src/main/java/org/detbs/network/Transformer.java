package org.detbs.network;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An encoder-decoder Transformer of any family.
 *
 * @param output from the decoder's width to the target vocabulary
 */
public record Transformer(Stack encoder, Stack decoder, Linear output) implements Network.Single {
  @Override
  public int sourceLimit() {
    return encoder.positions().rows();
  }

  @Override
  public int targetLimit() {
    return decoder.positions().rows();
  }

  @Override
  public Transformer withOutput(Linear layer) {
    return new Transformer(encoder, decoder, layer);
  }

  /**
   * The encoder or the decoder.
   *
   * @param embedding [tokens, width]
   * @param positions [longest sequence, width]; row 0 is added to the first token
   * @param embeddingNorm applied after the positions are added
   * @param normFirst whether a layer normalises each block's input, and not its sum with the output
   */
  public record Stack(
      Weight embedding,
      double embeddingScale,
      Weight positions,
      @Nullable Norm embeddingNorm,
      List<Layer> layers,
      @Nullable Norm finalNorm,
      boolean normFirst,
      int heads,
      Activation activation) {

    public int width() {
      return embedding.columns();
    }
  }

  /** One layer; only a decoder's attends to the source. */
  public record Layer(
      Attention self, @Nullable Attention source, Linear expand, Linear contract, Norm norm) {}

  public record Attention(Linear query, Linear key, Linear value, Linear output, Norm norm) {}

  /** A weight of [outputs, inputs] and a bias of [outputs, 1]. */
  public record Linear(Weight weight, Weight bias) {
    /** Returns the layer whose output is those of the given ones, side by side. */
    public static Linear fuse(Linear... parts) {
      List<Linear> all = List.of(parts);
      return new Linear(
          Weight.stack(all.stream().map(Linear::weight).toList()),
          Weight.stack(all.stream().map(Linear::bias).toList()));
    }

    public static Linear unbiased(Weight weight) {
      return new Linear(weight, Weight.zeros(weight.rows(), 1));
    }

    /** Returns one of the equal parts that were fused. */
    public Linear part(int index, int parts) {
      int size = weight.rows() / parts;
      return new Linear(weight.slice(index * size, size), bias.slice(index * size, size));
    }

    /** Returns the layer in which a token's logit is minus infinity; -1 names no token. */
    public Linear without(int token) {
      if (token < 0) {
        return this;
      }
      Weight never = Weight.of(1, 1, (row, column) -> Double.NEGATIVE_INFINITY);
      Weight after = bias.slice(token + 1, bias.rows() - token - 1);
      return new Linear(weight, Weight.stack(List.of(bias.slice(0, token), never, after)));
    }
  }

  /** Layer normalisation, with a gain and a bias of [width, 1]. */
  public record Norm(Weight gain, Weight bias, double epsilon) {}

  public enum Activation {
    RELU,
    SWISH,
    GELU,
    GELU_TANH
  }
}
