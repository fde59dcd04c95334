package org.detbs.network;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A Transformer of any family: an encoder and a decoder, or a decoder alone. Families differ only
 * in which of the optional parts their layers have.
 *
 * @param optionalEncoder empty for a language model
 * @param output from the decoder's width to the target vocabulary; it is tied to the decoder's
 *     embedding, and stored once, if both are the same {@link Weight}
 * @param stateScale multiplies the decoder's final states before the output layer
 * @param logitCap c in c tanh(logit / c), or 0 for no cap
 */
public record Transformer(
    Optional<Stack> optionalEncoder,
    Stack decoder,
    Linear output,
    double stateScale,
    double logitCap)
    implements Network.Single {

  public Transformer(Stack encoder, Stack decoder, Linear output) {
    this(Optional.of(encoder), decoder, output, 1, 0);
  }

  public static Transformer decoderOnly(Stack decoder, Linear output) {
    return new Transformer(Optional.empty(), decoder, output, 1, 0);
  }

  public Transformer withStateScale(double scale) {
    return new Transformer(optionalEncoder, decoder, output, scale, logitCap);
  }

  public Transformer withLogitCap(double cap) {
    return new Transformer(optionalEncoder, decoder, output, stateScale, cap);
  }

  /** Returns the encoder of a network that is known to have one. */
  public Stack encoder() {
    return optionalEncoder.orElseThrow();
  }

  @Override
  public boolean hasEncoder() {
    return optionalEncoder.isPresent();
  }

  @Override
  public int sourceLimit() {
    return optionalEncoder.map(Stack::limit).orElse(0);
  }

  @Override
  public int targetLimit() {
    return decoder.limit();
  }

  /**
   * The encoder or the decoder.
   *
   * @param embedding [tokens, width]
   * @param positions [limit, width], added to the scaled embeddings, row 0 to the first token; null
   *     if only attention knows of positions
   * @param limit the most tokens that the stack reads
   * @param startsFromZeros whether the first token's embedding is zeros, whatever the token, as in
   *     Marian's decoder; its position is still added
   * @param embeddingNorm applied after the positions are added
   */
  public record Stack(
      Weight embedding,
      double embeddingScale,
      @Nullable Weight positions,
      int limit,
      boolean startsFromZeros,
      @Nullable Norm embeddingNorm,
      List<Layer> layers,
      @Nullable Norm finalNorm) {

    /**
     * A stack of the original Transformer. Its layers come from the short constructors of {@link
     * Layer} and {@link Attention}, and get here the three settings that they all share.
     *
     * @param normFirst whether each block normalises its input, and not its residual sum
     */
    public Stack(
        Weight embedding,
        double embeddingScale,
        Weight positions,
        @Nullable Norm embeddingNorm,
        List<Layer> layers,
        @Nullable Norm finalNorm,
        boolean normFirst,
        int heads,
        Activation activation) {
      this(
          embedding,
          embeddingScale,
          positions,
          positions.rows(),
          false,
          embeddingNorm,
          layers.stream().map(layer -> layer.with(normFirst, heads, activation)).toList(),
          finalNorm);
    }

    /** Returns a stack with no table of positions, as rotary and relative positions need. */
    public static Stack withoutPositions(
        Weight embedding, double scale, int limit, List<Layer> layers, @Nullable Norm finalNorm) {
      return new Stack(embedding, scale, null, limit, false, null, layers, finalNorm);
    }

    public Stack startingFromZeros() {
      return new Stack(
          embedding, embeddingScale, positions, limit, true, embeddingNorm, layers, finalNorm);
    }

    public int width() {
      return embedding.columns();
    }
  }

  /**
   * Two or three residual blocks, in this order.
   *
   * @param self what looks at the stack's own tokens
   * @param source attention to the encoder's states, in the decoder of a network that has both
   */
  public record Layer(Mixer self, @Nullable Attention source, FeedForward feedForward) {
    /** A layer of the original Transformer: ReLU, and a norm of the residual sum. */
    public Layer(
        Mixer self, @Nullable Attention source, Linear expand, Linear contract, Norm norm) {
      this(self, source, FeedForward.plain(expand, Activation.RELU, contract, Norms.post(norm)));
    }

    private Layer with(boolean normFirst, int heads, Activation activation) {
      Mixer mixer =
          self instanceof Ssru cell
              ? new Ssru(cell.input(), cell.forget(), cell.norms().placed(normFirst))
              : ((Attention) self).with(normFirst, heads);
      return new Layer(
          mixer,
          source == null ? null : source.with(normFirst, heads),
          new FeedForward(
              feedForward.expand(),
              activation,
              feedForward.multiplier(),
              feedForward.contract(),
              feedForward.norms().placed(normFirst)));
    }
  }

  /** The block through which a token learns of the other tokens of its stack. */
  public sealed interface Mixer permits Attention, Ssru {
    Norms norms();
  }

  /**
   * Multi-head attention. A head's size is the query's outputs over {@code heads}. Keys and values
   * may have fewer heads, each of which then serves a run of neighbouring query heads. Attention to
   * the source takes only a scale; the other options are for self-attention.
   */
  public record Attention(
      Linear query,
      Linear key,
      Linear value,
      Linear output,
      Norms norms,
      int heads,
      Scores scores,
      @Nullable Rotary rotary,
      @Nullable HeadNorms headNorms)
      implements Mixer {

    /** Attention with one head and a norm of the residual sum, for a stack to complete. */
    public Attention(Linear query, Linear key, Linear value, Linear output, Norm norm) {
      this(query, key, value, output, Norms.post(norm), 1);
    }

    /** Attention with the usual scale, one over the root of a head's size, and no other option. */
    public Attention(
        Linear query, Linear key, Linear value, Linear output, Norms norms, int heads) {
      this(query, key, value, output, norms, heads, Scores.usual(query, heads), null, null);
    }

    public int headSize() {
      return query.weight().rows() / heads;
    }

    public int keyHeads() {
      return key.weight().rows() / headSize();
    }

    public Attention withScale(double scale) {
      return with(new Scores(scale, scores.cap(), scores.window(), scores.bias()));
    }

    public Attention withCap(double cap) {
      return with(new Scores(scores.scale(), cap, scores.window(), scores.bias()));
    }

    public Attention withWindow(int window) {
      return with(new Scores(scores.scale(), scores.cap(), window, scores.bias()));
    }

    public Attention withBias(RelativeBias bias) {
      return with(new Scores(scores.scale(), scores.cap(), scores.window(), bias));
    }

    public Attention withRotary(Rotary turns) {
      return new Attention(query, key, value, output, norms, heads, scores, turns, headNorms);
    }

    public Attention withHeadNorms(HeadNorms each) {
      return new Attention(query, key, value, output, norms, heads, scores, rotary, each);
    }

    private Attention with(Scores other) {
      return new Attention(query, key, value, output, norms, heads, other, rotary, headNorms);
    }

    private Attention with(boolean normFirst, int count) {
      return new Attention(query, key, value, output, norms.placed(normFirst), count);
    }
  }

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
      return slice(index * size, size);
    }

    /** Returns the layer that computes {@code count} of the outputs, from {@code first}. */
    public Linear slice(int first, int count) {
      return new Linear(weight.slice(first, count), bias.slice(first, count));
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

  /**
   * A normalisation, with a gain and a bias of [width, 1].
   *
   * @param centred true for layer normalisation, which subtracts the mean; false for RMS
   */
  public record Norm(Weight gain, Weight bias, double epsilon, boolean centred) {
    /** Layer normalisation. */
    public Norm(Weight gain, Weight bias, double epsilon) {
      this(gain, bias, epsilon, true);
    }

    /** Returns gain x / sqrt(mean(x^2) + epsilon). */
    public static Norm rms(Weight gain, double epsilon) {
      return new Norm(gain, Weight.zeros(gain.rows(), 1), epsilon, false);
    }
  }

  public enum Activation {
    RELU,
    SWISH,
    GELU,
    GELU_TANH
  }
}
