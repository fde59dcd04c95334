package org.detbs.checkpoint.ct2;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.ElementType;
import org.detbs.checkpoint.io.Tensors;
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
  private final double epsilon;
  private final int width;

  private Ct2Transformer(Ct2File file, double epsilon) throws IOException {
    this.file = file;
    this.epsilon = epsilon;
    tensors = file.tensors();
    width = tensors.shape("decoder/embeddings/weight", 2)[1];
  }

  /** A decoder that starts from zeros gets them as one more row of its embedding. */
  static Transformer read(Ct2File file, double epsilon) throws IOException {
    if (!List.of("", "TransformerBase", "TransformerBig", "TransformerSpec")
        .contains(file.spec())) {
      throw file.tensors()
          .refuse("a " + file.spec() + " is not supported; an encoder-decoder Transformer is");
    }
    if (file.revision() > LAST_REVISION) {
      throw file.tensors().refuse("revision " + file.revision() + " of the model is not supported");
    }
    return new Ct2Transformer(file, epsilon).network();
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
    if (file.flag("decoder/start_from_zero_embedding", false)) {
      Weight longer = Weight.stack(List.of(target, Weight.zeros(1, width)));
      source = source.equals(target) ? longer : source;
      target = longer;
    }
    return new Transformer(stack("encoder", source), stack("decoder", target), output);
  }

  private Stack stack(String side, Weight embedding) throws IOException {
    int heads = (int) setting(side, "num_heads", file.spec().equals("TransformerBig") ? 16 : 8);
    if (heads < 1 || width % heads != 0) {
      throw tensors.refuse("a width of " + width + " cannot have " + heads + " heads");
    }
    int activation = (int) setting(side, "activation", 0);
    if (activation < 0 || activation >= ACTIVATIONS.size()) {
      throw tensors.refuse("activation function number " + activation + " is not supported");
    }
    List<Layer> layers = new ArrayList<>();
    do {
      layers.add(layer(side + "/layer_" + layers.size(), side.equals("decoder")));
    } while (tensors.hasAnyUnder(side + "/layer_" + layers.size() + "/"));
    String positions = side + "/position_encodings/encodings";
    return new Stack(
        embedding,
        embeddingScale(side),
        tensors.has(positions) ? table(positions) : Sinusoids.tensor2tensor(1, POSITIONS, width),
        normIfPresent(side + "/layernorm_embedding"),
        layers,
        normIfPresent(side + "/layer_norm"),
        setting(side, "pre_norm", 1) != 0,
        heads,
        ACTIVATIONS.get(activation));
  }

  /** Before revision 5, the two sides shared their settings. */
  private double setting(String side, String name, double absent) throws IOException {
    return file.number(tensors.firstOf(side + "/" + name, name), absent);
  }

  /** The setting is either a factor, or whether to use the usual one. */
  private double embeddingScale(String side) throws IOException {
    String name =
        tensors.firstOf(side + "/scale_embeddings", side + "/embeddings/multiply_by_sqrt_depth");
    if (tensors.has(name) && file.types().get(name) != ElementType.I8) {
      return tensors.scalar(name);
    }
    return file.flag(name, true) ? Math.sqrt(width) : 1;
  }

  private Layer layer(String name, boolean attendsToSource) throws IOException {
    String self = name + "/self_attention";
    Linear fused = linear(self + "/linear_0", 3 * width, width);
    int hidden = tensors.shape(name + "/ffn/linear_0/weight", 2)[0];
    return new Layer(
        new Attention(
            fused.part(0, 3),
            fused.part(1, 3),
            fused.part(2, 3),
            linear(self + "/linear_1", width, width),
            norm(self + "/layer_norm")),
        attendsToSource ? sourceAttention(name + "/attention") : null,
        linear(name + "/ffn/linear_0", hidden, width),
        linear(name + "/ffn/linear_1", width, hidden),
        norm(name + "/ffn/layer_norm"));
  }

  private Attention sourceAttention(String name) throws IOException {
    Linear keysValues = linear(name + "/linear_1", 2 * width, width);
    return new Attention(
        linear(name + "/linear_0", width, width),
        keysValues.part(0, 2),
        keysValues.part(1, 2),
        linear(name + "/linear_2", width, width),
        norm(name + "/layer_norm"));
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

  private @Nullable Norm normIfPresent(String name) throws IOException {
    return tensors.hasAnyUnder(name + "/") ? norm(name) : null;
  }

  private Norm norm(String name) throws IOException {
    Weight gain = tensors.vector(name + "/gamma", width);
    if (!tensors.has(name + "/beta")) {
      throw tensors.refuse(name + " has no beta; RMS normalisation is not supported");
    }
    return new Norm(gain, tensors.vector(name + "/beta", width), epsilon);
  }
}
