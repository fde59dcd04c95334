package org.detbs.checkpoint.ct2;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.detbs.checkpoint.io.ElementType;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.FeedForward;
import org.detbs.network.Norms;
import org.detbs.network.RelativeBias;
import org.detbs.network.Sinusoids;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.jspecify.annotations.Nullable;

/** Reads the network in a CTranslate2 model. */
final class Ct2Transformer {
  private static final int LAST_REVISION = 7;
  private static final int POSITIONS = 1024; // where the model has no table, and so no limit
  private static final List<Activation> ACTIVATIONS =
      List.of(Activation.RELU, Activation.GELU_TANH, Activation.SWISH, Activation.GELU);

  private final Ct2File file;
  private final Tensors tensors;
  private final JsonFile config;
  private final int width;

  /** The settings that all the layers of the encoder, or of the decoder, share. */
  private record Shared(
      int heads, boolean normFirst, Activation activation, @Nullable RelativeBias bias) {}

  private Ct2Transformer(Ct2File file, JsonFile config) throws IOException {
    this.file = file;
    this.config = config;
    tensors = file.tensors();
    width = tensors.shape("decoder/embeddings/weight", 2)[1];
  }

  static Transformer read(Ct2File file, JsonFile config) throws IOException {
    if (!List.of("", "TransformerBase", "TransformerBig", "TransformerSpec")
        .contains(file.spec())) {
      throw file.tensors()
          .refuse("a " + file.spec() + " is not supported; an encoder-decoder Transformer is");
    }
    if (file.revision() > LAST_REVISION) {
      throw file.tensors().refuse("revision " + file.revision() + " of the model is not supported");
    }
    return new Ct2Transformer(file, config).network();
  }

  /** Returns whether a network has T5's relative positions, in place of a table. */
  static boolean isT5(Transformer network) {
    return network.encoder().positions() == null;
  }

  private Transformer network() throws IOException {
    for (String feature : List.of("decoder/alibi", "encoder/multi_query_attention")) {
      if (file.flag(feature, false)) {
        throw tensors.refuse("the model has " + feature + ", which is not supported");
      }
    }
    Weight source =
        table(tensors.firstOf("encoder/embeddings_0/weight", "encoder/embeddings/weight"));
    Weight target = table("decoder/embeddings/weight");
    Linear output = linear("decoder/projection", target.rows(), width);
    Stack encoder = stack("encoder", source);
    Stack decoder = stack("decoder", target);
    boolean fromZeros = file.flag("decoder/start_from_zero_embedding", false);
    return new Transformer(encoder, fromZeros ? decoder.startingFromZeros() : decoder, output)
        .withStateScale(file.number("decoder/scale_outputs", 1));
  }

  private Stack stack(String side, Weight embedding) throws IOException {
    int heads = (int) setting(side, "num_heads", file.spec().equals("TransformerBig") ? 16 : 8);
    if (heads < 1) {
      throw tensors.refuse("the " + side + " cannot have " + heads + " heads");
    }
    int activation = (int) setting(side, "activation", 0);
    if (activation < 0 || activation >= ACTIVATIONS.size()) {
      throw tensors.refuse("activation function number " + activation + " is not supported");
    }
    Shared shared =
        new Shared(
            heads,
            setting(side, "pre_norm", 1) != 0,
            ACTIVATIONS.get(activation),
            bias(side + "/layer_0/self_attention", heads));
    List<Layer> layers = new ArrayList<>();
    do {
      String name = side + "/layer_" + layers.size();
      layers.add(
          new Layer(
              selfAttention(name + "/self_attention", shared),
              side.equals("decoder") ? sourceAttention(name + "/attention", shared) : null,
              feedForward(name + "/ffn", shared)));
    } while (tensors.hasAnyUnder(side + "/layer_" + layers.size() + "/"));
    Weight positions = shared.bias() == null ? positions(side) : null;
    return new Stack(
        embedding,
        embeddingScale(side),
        positions,
        positions == null ? POSITIONS : positions.rows(),
        false,
        normIfPresent(side + "/layernorm_embedding"),
        layers,
        normIfPresent(side + "/layer_norm"));
  }

  private Weight positions(String side) throws IOException {
    String name = side + "/position_encodings/encodings";
    return tensors.has(name) ? table(name) : Sinusoids.tensor2tensor(1, POSITIONS, width);
  }

  /** Before revision 5, the two sides shared their settings. */
  private double setting(String side, String name, double absent) throws IOException {
    return file.number(tensors.firstOf(side + "/" + name, name), absent);
  }

  /** The setting is either a factor, or a flag that asks for the usual one. */
  private double embeddingScale(String side) throws IOException {
    String name =
        tensors.firstOf(side + "/scale_embeddings", side + "/embeddings/multiply_by_sqrt_depth");
    if (tensors.has(name) && file.types().get(name) != ElementType.I8) {
      return tensors.scalar(name);
    }
    return file.flag(name, true) ? Math.sqrt(width) : 1;
  }

  private Attention selfAttention(String name, Shared shared) throws IOException {
    int inner = attentionWidth(name + "/linear_1", shared);
    Linear fused = linear(name + "/linear_0", 3 * inner, width);
    Attention attention =
        attention(
            name,
            shared,
            fused.part(0, 3),
            fused.slice(inner, 2 * inner),
            linear(name + "/linear_1", width, inner));
    RelativeBias first = shared.bias();
    if (first == null) {
      return attention;
    }
    RelativeBias own = bias(name, shared.heads());
    if (own == null
        || own.maxDistance() != first.maxDistance()
        || !Arrays.equals(own.table().toArray(), first.table().toArray())) {
      throw tensors.refuse(
          name + " has relative positions of its own (UMT5), which is not supported");
    }
    return attention.withBias(first);
  }

  private Attention sourceAttention(String name, Shared shared) throws IOException {
    int inner = attentionWidth(name + "/linear_2", shared);
    return attention(
        name,
        shared,
        linear(name + "/linear_0", inner, width),
        linear(name + "/linear_1", 2 * inner, width),
        linear(name + "/linear_2", width, inner));
  }

  private Attention attention(
      String name, Shared shared, Linear query, Linear keysValues, Linear output)
      throws IOException {
    Attention attention =
        new Attention(
            query,
            keysValues.part(0, 2),
            keysValues.part(1, 2),
            output,
            norms(name, shared),
            shared.heads());
    // The usual scale goes by the model's width, even where the heads are wider in all.
    double usual = 1 / Math.sqrt(Math.max(1, width / shared.heads()));
    return attention.withScale(file.number(name + "/queries_scale", usual));
  }

  /** Returns the width of all the heads together, which in T5 need not be the model's. */
  private int attentionWidth(String output, Shared shared) throws IOException {
    int inner = tensors.shape(output + "/weight", 2)[1];
    if (inner % shared.heads() != 0) {
      throw tensors.refuse("a width of " + inner + " cannot have " + shared.heads() + " heads");
    }
    return inner;
  }

  private @Nullable RelativeBias bias(String attention, int heads) throws IOException {
    String name = attention + "/relative_attention_bias";
    if (!tensors.has(name)) {
      return null;
    }
    int buckets = tensors.shape(name, 2)[0];
    int distance = (int) tensors.scalar(attention + "/relative_attention_max_distance");
    if (buckets < 4 || distance <= buckets / 2) {
      throw tensors.refuse(name + " cannot have " + buckets + " buckets up to " + distance);
    }
    return new RelativeBias(tensors.matrix(name, buckets, heads), distance);
  }

  private FeedForward feedForward(String name, Shared shared) throws IOException {
    int hidden = tensors.shape(name + "/linear_0/weight", 2)[0];
    String multiplier = name + "/linear_0_noact";
    return new FeedForward(
        linear(name + "/linear_0", hidden, width),
        shared.activation(),
        tensors.has(multiplier + "/weight") ? linear(multiplier, hidden, width) : null,
        linear(name + "/linear_1", width, hidden),
        norms(name, shared));
  }

  private Weight table(String name) throws IOException {
    return tensors.matrix(name, tensors.shape(name, 2)[0], width);
  }

  private Linear linear(String name, int outputs, int inputs) throws IOException {
    Weight weight = tensors.matrix(name + "/weight", outputs, inputs);
    return tensors.has(name + "/bias")
        ? new Linear(weight, tensors.vector(name + "/bias", outputs))
        : Linear.unbiased(weight);
  }

  private Norms norms(String block, Shared shared) throws IOException {
    Norm norm = norm(block + "/layer_norm");
    return shared.normFirst() ? Norms.pre(norm) : Norms.post(norm);
  }

  private @Nullable Norm normIfPresent(String name) throws IOException {
    return tensors.hasAnyUnder(name + "/") ? norm(name) : null;
  }

  /** A norm without a bias is an RMS norm. */
  private Norm norm(String name) throws IOException {
    Weight gain = tensors.vector(name + "/gamma", width);
    if (file.flag(name + "/layer_norm_use_residual", false)) {
      throw tensors.refuse(
          "the model has " + name + "/layer_norm_use_residual, which is not supported");
    }
    String epsilon = "layer_norm_epsilon";
    return tensors.has(name + "/beta")
        ? new Norm(gain, tensors.vector(name + "/beta", width), config.number(epsilon, 1e-5))
        : Norm.rms(gain, config.number(epsilon, 1e-6));
  }
}
