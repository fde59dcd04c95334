package org.detbs.checkpoint.marian;

import static org.detbs.checkpoint.io.Tensors.MAX_SIZE;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.FeedForward;
import org.detbs.network.Norms;
import org.detbs.network.Sinusoids;
import org.detbs.network.Ssru;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Mixer;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.jspecify.annotations.Nullable;

/** Reads Marian's Transformer. A setting that is absent has Marian's default. */
record MarianTransformer(JsonFile settings, Tensors tensors, int width) {
  private static final double EPSILON = 1e-6;

  /** Marian computes positions for any length, and by default skips lines over 1,000 tokens. */
  private static final int POSITIONS = 1024;

  /** How to quantise activations, which only Marian's own int8 products need. */
  private static final String HARMLESS = ".*_QuantMultA|special:.*";

  static Transformer read(JsonFile settings, Tensors tensors) throws IOException {
    refuseOtherArchitectures(settings);
    int width = settings.has("dim-emb") ? settings.integer("dim-emb", 4, MAX_SIZE) : 512;
    if (width % 2 != 0) {
      throw settings.refuse("an odd \"dim-emb\" is not supported");
    }
    Transformer network = new MarianTransformer(settings, tensors, width).network();
    tensors.requireAllUsed(HARMLESS);
    return network;
  }

  private static void refuseOtherArchitectures(JsonFile settings) throws IOException {
    String type = settings.string("type");
    if (!type.equals("transformer")) {
      throw settings.refuse(
          "Marian's architecture '" + type + "' is not supported; 'transformer' is");
    }
    settings.refuseIfSet(
        "right-left",
        "ulr",
        "transformer-pool",
        "transformer-rnn-projection",
        "transformer-no-projection",
        "transformer-disable-position-embeddings");
    requireOneOf(settings, "transformer-attention-mask", "default");
    requireOneOf(settings, "transformer-decoder-autoreg", "self-attention", "rnn");
    if (settings.string("transformer-decoder-autoreg", "").equals("rnn")) {
      requireOneOf(settings, "dec-cell", "ssru");
      settings.refuseIfSet("layer-normalization");
    }
    for (String factors : List.of("factors-dim-emb", "lemma-dim-emb")) {
      if (settings.number(factors, 0) != 0) {
        throw settings.refuse("factored vocabularies (\"" + factors + "\") are not supported");
      }
    }
    for (String input : settings.strings("input-types")) {
      if (!input.equals("sequence")) {
        throw settings.refuse("the input type '" + input + "' is not supported");
      }
    }
    for (String depth : List.of("transformer-ffn-depth", "transformer-decoder-ffn-depth")) {
      if (settings.number(depth, 2) != 2 && settings.number(depth, 2) != 0) {
        throw settings.refuse("a \"" + depth + "\" other than 2 is not supported");
      }
    }
    // Marian's pre-norm leaves the keys and values of self-attention unnormalised, in all steps or
    // in all but the first, depending on its version. The usual pre-norm would be another network.
    if (!steps(settings, "transformer-preprocess", "").isEmpty()) {
      throw settings.refuse("pre-norm (\"transformer-preprocess\") is not supported");
    }
  }

  private static void requireOneOf(JsonFile settings, String key, String... known)
      throws IOException {
    String value = settings.string(key, known[0]);
    if (!List.of(known).contains(value)) {
      throw settings.refuse(
          "the %s '%s' is not supported, only %s"
              .formatted(key, value, String.join(" and ", known)));
    }
  }

  /** Returns a setting's steps, a letter each: a adds the residual; n and r are norms. */
  private static String steps(JsonFile settings, String key, String absent) throws IOException {
    return settings.string(key, absent).replace("d", ""); // dropout, which only training has
  }

  private Transformer network() throws IOException {
    boolean allTied = settings.flag("tied-embeddings-all", false);
    boolean shared = allTied || settings.flag("tied-embeddings-src", false);
    Weight target = embedding(shared ? "Wemb" : "decoder_Wemb");
    Weight source = shared ? target : embedding("encoder_Wemb");
    String output = "decoder_ff_logit_out";
    Weight weight;
    if (allTied || settings.flag("tied-embeddings", false)) {
      weight = target;
    } else if (tensors.has(output + "_W")) { // older models
      weight = matrix(output + "_W", width, target.rows());
    } else {
      weight = tensors.matrix(output + "_Wt", target.rows(), width);
    }
    return new Transformer(
        stack("encoder", source, encoderLayers()),
        stack("decoder", target, decoderLayers()).startingFromZeros(),
        settings.flag("output-omit-bias", false)
            ? Linear.unbiased(weight)
            : new Linear(weight, tensors.vector(output + "_b", target.rows())));
  }

  private Weight embedding(String name) throws IOException {
    return tensors.matrix(name, tensors.shape(name, 2)[0], width);
  }

  private Stack stack(String side, Weight embedding, List<Layer> layers) throws IOException {
    return new Stack(
        embedding,
        Math.sqrt(width),
        Sinusoids.tensor2tensor(0, POSITIONS, width),
        POSITIONS,
        false,
        optionalNorm("transformer-postprocess-emb", side + "_emb", "_pre"),
        layers,
        optionalNorm("transformer-postprocess-top", side + "_top", ""));
  }

  private List<Layer> encoderLayers() throws IOException {
    List<Layer> layers = new ArrayList<>();
    for (int number = 1; number <= size("enc-depth", 1); number++) {
      String layer = "encoder_l" + number;
      layers.add(new Layer(attention(layer + "_self"), null, feedForward(layer + "_ffn")));
    }
    return layers;
  }

  private List<Layer> decoderLayers() throws IOException {
    int depth = size("dec-depth", 1);
    String tying = "transformer-tied-layers";
    long[] tied = settings.has(tying) ? settings.longs(tying) : new long[0];
    if (tied.length != 0 && tied.length != depth) {
      throw settings.refuse("\"" + tying + "\" must name one layer for each of \"dec-depth\"");
    }
    List<Layer> layers = new ArrayList<>();
    for (int i = 0; i < depth; i++) {
      String layer = "decoder_l" + (tied.length == 0 ? i + 1 : tied[i]);
      Mixer self =
          settings.string("transformer-decoder-autoreg", "").equals("rnn")
              ? ssru(layer + "_rnn")
              : attention(layer + "_self");
      layers.add(new Layer(self, attention(layer + "_context"), feedForward(layer + "_ffn")));
    }
    return layers;
  }

  private Attention attention(String name) throws IOException {
    int heads = size("transformer-heads", 8);
    if (width % heads != 0) {
      throw settings.refuse("\"dim-emb\" is not a multiple of \"transformer-heads\"");
    }
    return new Attention(
        linear(name, "q", width, width),
        linear(name, "k", width, width),
        linear(name, "v", width, width),
        linear(name, "o", width, width),
        residualNorm(name + "_Wo"),
        heads);
  }

  private Ssru ssru(String name) throws IOException {
    return new Ssru(
        Linear.unbiased(matrix(name + "_W", width, width)),
        linear(name, "f", width, width),
        residualNorm(name + "_ffn"));
  }

  private FeedForward feedForward(String name) throws IOException {
    int hidden = tensors.shape(name + "_W1", 2)[1];
    return FeedForward.plain(
        linear(name, "1", width, hidden),
        activation(),
        linear(name, "2", hidden, width),
        residualNorm(name + "_ffn"));
  }

  private Activation activation() throws IOException {
    String key = "transformer-ffn-activation";
    requireOneOf(settings, key, "swish", "relu", "gelu");
    return switch (settings.string(key, "swish")) {
      case "relu" -> Activation.RELU;
      case "gelu" -> Activation.GELU;
      default -> Activation.SWISH;
    };
  }

  private Norms residualNorm(String name) throws IOException {
    String key = "transformer-postprocess";
    String steps = steps(settings, key, "dan");
    if (!steps.matches("a[nr]")) {
      throw unsupportedSteps(key);
    }
    return Norms.post(norm(steps.charAt(1), name, ""));
  }

  private @Nullable Norm optionalNorm(String key, String name, String suffix) throws IOException {
    String steps = steps(settings, key, "");
    if (!steps.matches("[nr]?")) {
      throw unsupportedSteps(key);
    }
    return steps.isEmpty() ? null : norm(steps.charAt(0), name, suffix);
  }

  private IOException unsupportedSteps(String key) throws IOException {
    return settings.refuse("the %s '%s' is not supported".formatted(key, settings.string(key)));
  }

  private Norm norm(char kind, String name, String suffix) throws IOException {
    return kind == 'r'
        ? Norm.rms(tensors.vector(name + "_rms_scale" + suffix, width), EPSILON)
        : new Norm(
            tensors.vector(name + "_ln_scale" + suffix, width),
            tensors.vector(name + "_ln_bias" + suffix, width),
            EPSILON);
  }

  private Linear linear(String block, String letter, int inputs, int outputs) throws IOException {
    return new Linear(
        matrix(block + "_W" + letter, inputs, outputs),
        tensors.vector(block + "_b" + letter, outputs));
  }

  private Weight matrix(String name, int inputs, int outputs) throws IOException {
    return Transposed.of(tensors.matrix(name, inputs, outputs));
  }

  private int size(String key, int absent) throws IOException {
    return settings.has(key) ? settings.integer(key, 1, MAX_SIZE) : absent;
  }
}
