package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.FeedForward;
import org.detbs.network.Norms;
import org.detbs.network.RelativeBias;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;

/** Reads T5's network: versions 1.0 and 1.1, Flan-T5, mT5 and MADLAD-400. */
final class T5Network {
  private static final String SHARED = "shared.weight";
  private static final String ENCODER = "encoder.embed_tokens.weight";
  private static final String DECODER = "decoder.embed_tokens.weight";
  private static final String HEAD = "lm_head.weight";
  private static final int MAX_TOKENS = 1024; // relative positions set no limit of their own

  private final HubFolder hub;
  private final JsonFile config;
  private final Tensors tensors;
  private final int width;
  private final int heads;
  private final int attentionWidth;
  private final boolean gated;
  private final Activation activation;

  private T5Network(HubFolder hub, String usualFeedForward) throws IOException {
    this.hub = hub;
    config = hub.config();
    tensors = hub.tensors();
    width = hub.size("d_model");
    heads = config.integer("num_heads", 1, 1 << 12);
    attentionWidth = heads * config.integer("d_kv", 1, 1 << 12);
    String kind = config.string("feed_forward_proj", usualFeedForward);
    gated = config.flag("is_gated_act", kind.startsWith("gated-"));
    String function = kind.equals("gated-gelu") ? "gelu_new" : kind.replaceFirst("^gated-", "");
    activation = hub.activation(config.string("dense_act_fn", function));
  }

  /**
   * Version 1.0 ties its output layer to the embedding, and scales the states that it gets.
   * transformers 5 saves every T5 as tied, and records the scaling in a setting of its own.
   */
  static Transformer t5(HubFolder hub) throws IOException {
    boolean tied = hub.config().flag("tie_word_embeddings", true);
    Transformer network = new T5Network(hub, "relu").network(tied);
    return hub.config().flag("scale_decoder_outputs", tied)
        ? network.withStateScale(1 / Math.sqrt(hub.size("d_model")))
        : network;
  }

  static Transformer mt5(HubFolder hub) throws IOException {
    return new T5Network(hub, "gated-gelu").network(hub.config().flag("tie_word_embeddings", true));
  }

  /** MADLAD-400 stores its one embedding under the decoder's name. */
  private Transformer network(boolean tied) throws IOException {
    List<Weight> embeddings =
        hub.weights()
            .embeddings(
                hub.vocabularySize("vocab_size"),
                width,
                tied
                    ? List.of(
                        List.of(ENCODER, SHARED, DECODER, HEAD),
                        List.of(DECODER, SHARED, ENCODER, HEAD),
                        List.of(HEAD, SHARED, DECODER, ENCODER))
                    : List.of(
                        List.of(ENCODER, SHARED, DECODER),
                        List.of(DECODER, SHARED, ENCODER),
                        List.of(HEAD)));
    int layers = hub.size("num_layers");
    int decoderLayers = config.integer("num_decoder_layers", 1, Tensors.MAX_SIZE, layers);
    return new Transformer(
        stack("encoder", layers, embeddings.get(0)),
        stack("decoder", decoderLayers, embeddings.get(1)),
        Linear.unbiased(embeddings.get(2)));
  }

  private Stack stack(String side, int count, Weight embedding) throws IOException {
    boolean decodes = side.equals("decoder");
    RelativeBias bias = bias(side);
    List<Layer> layers = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String block = side + ".block." + i + ".layer.";
      layers.add(
          new Layer(
              attention(block + 0, "SelfAttention").withBias(bias),
              decodes ? attention(block + 1, "EncDecAttention") : null,
              feedForward(block + (decodes ? 2 : 1))));
    }
    if (tensors.hasAnyUnder(side + ".block." + count + ".")) {
      throw tensors.refuse("it has more layers in the " + side + " than the settings' " + count);
    }
    return Stack.withoutPositions(
        embedding, 1, MAX_TOKENS, layers, norm(side + ".final_layer_norm"));
  }

  /** The first layer holds the table, and all the layers of its stack use it. */
  private RelativeBias bias(String side) throws IOException {
    int buckets = config.integer("relative_attention_num_buckets", 4, Tensors.MAX_POSITIONS, 32);
    int distance =
        config.integer("relative_attention_max_distance", buckets / 2 + 1, Tensors.MAX_SIZE, 128);
    String name = side + ".block.0.layer.0.SelfAttention.relative_attention_bias.weight";
    return new RelativeBias(tensors.matrix(name, buckets, heads), distance);
  }

  private Attention attention(String block, String kind) throws IOException {
    String name = block + "." + kind;
    return new Attention(
            linear(name + ".q", attentionWidth, width),
            linear(name + ".k", attentionWidth, width),
            linear(name + ".v", attentionWidth, width),
            linear(name + ".o", width, attentionWidth),
            Norms.pre(norm(block + ".layer_norm")),
            heads)
        .withScale(1);
  }

  private FeedForward feedForward(String block) throws IOException {
    String name = block + ".DenseReluDense";
    int hidden = hub.size("d_ff");
    Linear contract = linear(name + ".wo", width, hidden);
    Norms norms = Norms.pre(norm(block + ".layer_norm"));
    if (!gated) {
      return FeedForward.plain(linear(name + ".wi", hidden, width), activation, contract, norms);
    }
    Linear gate = linear(name + ".wi_0", hidden, width);
    return FeedForward.gated(
        gate, activation, linear(name + ".wi_1", hidden, width), contract, norms);
  }

  private Linear linear(String name, int outputs, int inputs) throws IOException {
    return Linear.unbiased(tensors.matrix(name + ".weight", outputs, inputs));
  }

  private Norm norm(String name) throws IOException {
    return Norm.rms(
        tensors.vector(name + ".weight", width), config.number("layer_norm_epsilon", 1e-6));
  }
}
