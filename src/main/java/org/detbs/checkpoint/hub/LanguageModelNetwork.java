package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.io.Tensors.MAX_SIZE;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.FeedForward;
import org.detbs.network.HeadNorms;
import org.detbs.network.Norms;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;

/** Reads the network of a decoder-only model; of a multimodal one, the part for text. */
final class LanguageModelNetwork {
  /** The parts for images, and tables that transformers computes anew. */
  private static final String HARMLESS =
      "(model\\.)?(vision_tower|multi_modal_projector)\\..*|.*\\.rotary_emb\\.inv_freq"
          + "|.*(embed_tokens|lm_head)\\.weight";

  private final HubFolder hub;
  private final LanguageModelKind kind;
  private final JsonFile settings;
  private final Tensors tensors;
  private final String body; // what the names of the text model's tensors start with
  private final int width;

  private LanguageModelNetwork(HubFolder hub, LanguageModelKind kind) throws IOException {
    this.hub = hub;
    this.kind = kind;
    settings = kind.settings(hub.config());
    tensors = hub.tensors();
    body =
        Stream.of("language_model.model.", "model.language_model.")
            .filter(tensors::hasAnyUnder)
            .findFirst()
            .orElse("model.");
    width = size("hidden_size");
  }

  static Transformer read(HubFolder hub, LanguageModelKind kind) throws IOException {
    return new LanguageModelNetwork(hub, kind).network();
  }

  private Transformer network() throws IOException {
    settings.refuseIfSet("use_bidirectional_attention", "use_cla");
    int tokens = hub.weights().resizedVocabulary().orElse(size("vocab_size"));
    String head =
        body.startsWith("language_model.") ? "language_model.lm_head.weight" : "lm_head.weight";
    List<Weight> tables =
        hub.tied(kind.isGemma(), tokens, width, body + "embed_tokens.weight", head);
    List<Layer> layers = new ArrayList<>();
    for (int i = 0; i < size("num_hidden_layers"); i++) {
      layers.add(layer(body + "layers." + i + ".", kind.slides(settings, i)));
    }
    Stack stack =
        Stack.withoutPositions(
            tables.get(0),
            kind.isGemma() ? Math.sqrt(width) : 1,
            size("max_position_embeddings"),
            layers,
            norm(body + "norm", width));
    tensors.requireAllUsed(HARMLESS);
    // transformers' multimodal Gemma does not cap its logits, whatever the setting.
    boolean caps = kind.isGemma() && !hub.config().has("text_config");
    return Transformer.decoderOnly(stack, Linear.unbiased(tables.get(1)))
        .withLogitCap(caps ? cap("final_logit_softcapping") : 0);
  }

  private Layer layer(String name, boolean slides) throws IOException {
    Norm input = norm(name + "input_layernorm", width);
    Norm afterAttention = norm(name + "post_attention_layernorm", width);
    // Despite its name, Llama's second norm belongs to the feed-forward block.
    Norms feedForward =
        kind.isGemma()
            ? Norms.around(
                norm(name + "pre_feedforward_layernorm", width),
                norm(name + "post_feedforward_layernorm", width))
            : Norms.pre(afterAttention);
    Norms attention = kind.isGemma() ? Norms.around(input, afterAttention) : Norms.pre(input);
    return new Layer(
        attention(name + "self_attn.", attention, slides),
        null,
        feedForward(name + "mlp.", feedForward));
  }

  private Attention attention(String name, Norms norms, boolean slides) throws IOException {
    int heads = settings.integer("num_attention_heads", 1, width);
    int keyHeads =
        settings.has("num_key_value_heads")
            ? settings.integer("num_key_value_heads", 1, heads)
            : heads;
    int headSize =
        settings.has("head_dim")
            ? settings.integer("head_dim", 1, MAX_SIZE / heads)
            : width / heads;
    if (heads % keyHeads != 0) {
      throw settings.refuse("\"num_attention_heads\" is not a multiple of \"num_key_value_heads\"");
    }
    boolean biased = settings.flag("attention_bias", false);
    boolean inputsBiased = biased || kind == LanguageModelKind.QWEN2;
    Attention attention =
        new Attention(
                linear(name + "q_proj", heads * headSize, width, inputsBiased),
                linear(name + "k_proj", keyHeads * headSize, width, inputsBiased),
                linear(name + "v_proj", keyHeads * headSize, width, inputsBiased),
                linear(
                    name + "o_proj",
                    width,
                    heads * headSize,
                    biased && kind != LanguageModelKind.QWEN2),
                norms,
                heads)
            .withRotary(RotarySettings.read(kind, settings, headSize, slides))
            .withWindow(slides ? size("sliding_window") : 0);
    if (kind.isGemma()) {
      attention = attention.withScale(1 / Math.sqrt(size("query_pre_attn_scalar")));
    }
    return switch (kind) {
      case LLAMA, MISTRAL, QWEN2 -> attention;
      case GEMMA2 -> attention.withCap(cap("attn_logit_softcapping"));
      case QWEN3, GEMMA3 ->
          attention.withHeadNorms(
              new HeadNorms(
                  norm(name + "q_norm", headSize), norm(name + "k_norm", headSize), false));
      case HUNYUAN ->
          attention.withHeadNorms(
              new HeadNorms(
                  norm(name + "query_layernorm", headSize),
                  norm(name + "key_layernorm", headSize),
                  true));
    };
  }

  private FeedForward feedForward(String name, Norms norms) throws IOException {
    int hidden = size("intermediate_size");
    boolean biased = settings.flag("mlp_bias", false);
    Activation activation =
        hub.activation(
            kind.isGemma()
                ? settings.string("hidden_activation", "gelu_pytorch_tanh")
                : settings.string("hidden_act", "silu"));
    return FeedForward.gated(
        linear(name + "gate_proj", hidden, width, biased),
        activation,
        linear(name + "up_proj", hidden, width, biased),
        linear(name + "down_proj", width, hidden, biased),
        norms);
  }

  private Linear linear(String name, int outputs, int inputs, boolean biased) throws IOException {
    Weight weight = tensors.matrix(name + ".weight", outputs, inputs);
    return biased
        ? new Linear(weight, tensors.vector(name + ".bias", outputs))
        : Linear.unbiased(weight);
  }

  /** Gemma stores each gain less one. */
  private Norm norm(String name, int size) throws IOException {
    Weight gain = tensors.vector(name + ".weight", size);
    return Norm.rms(kind.isGemma() ? gain.plus(1) : gain, settings.number("rms_norm_eps", 1e-6));
  }

  private double cap(String key) throws IOException {
    return Math.abs(settings.number(key, 0));
  }

  private int size(String key) throws IOException {
    return settings.integer(key, 1, MAX_SIZE);
  }
}
