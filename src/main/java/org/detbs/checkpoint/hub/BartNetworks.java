package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.reader.LayerReader;
import org.detbs.network.Sinusoids;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;

/**
 * The networks that transformers built on BART's code: Marian, FSMT, M2M100 (which NLLB is too),
 * BART and mBART. They name their tensors alike, and differ in their norms and positions.
 */
final class BartNetworks {
  private static final String SHARED = "model.shared.weight";
  private static final String ENCODER = "model.encoder.embed_tokens.weight";
  private static final String DECODER = "model.decoder.embed_tokens.weight";
  private static final String HEAD = "lm_head.weight";
  private static final String BIAS = "final_logits_bias";
  private static final int UNUSED_POSITIONS = 2; // the first rows of a learned table

  /**
   * How a family's layers are built, and what it takes for settings that are absent.
   *
   * @param normFirst whether blocks normalise their input; then a norm follows the last layer too
   */
  private record Build(
      boolean normFirst, boolean normsEmbedding, boolean scalesEmbedding, String activation) {}

  /** Gives the table of positions of the "encoder" or the "decoder". */
  @FunctionalInterface
  private interface Positions {
    Weight of(String side) throws IOException;
  }

  private BartNetworks() {}

  static Transformer marian(HubFolder hub) throws IOException {
    JsonFile config = hub.config();
    config.refuseIfSet("normalize_before", "normalize_embedding", "add_final_layer_norm");
    List<Weight> embeddings;
    if (config.flag("share_encoder_decoder_embeddings", true)) {
      embeddings = sharedEmbeddings(hub);
    } else {
      int width = hub.size("d_model");
      int targets =
          hub.size(config.has("decoder_vocab_size") ? "decoder_vocab_size" : "vocab_size");
      embeddings =
          new ArrayList<>(
              hub.weights()
                  .embeddings(hub.size("vocab_size"), width, List.of(List.of(ENCODER, SHARED))));
      embeddings.addAll(hub.tied(true, targets, width, DECODER, HEAD));
    }
    return network(
        hub,
        new Build(false, false, false, "gelu"),
        embeddings,
        side ->
            hub.tensors().has(positionsOf(side))
                ? hub.tensors().matrix(positionsOf(side), hub.positions(), hub.size("d_model"))
                : Sinusoids.marian(hub.positions(), hub.size("d_model")));
  }

  static Transformer fsmt(HubFolder hub) throws IOException {
    String output = "model.decoder.output_projection.weight";
    int width = hub.size("d_model");
    int targets = hub.size("tgt_vocab_size");
    HubWeights weights = hub.weights();
    List<Weight> embeddings = new ArrayList<>();
    List<List<String>> decoder = List.of(List.of(DECODER, output), List.of(output, DECODER));
    if (hub.config().flag("tie_word_embeddings", false)) {
      embeddings.addAll(
          weights.embeddings(
              targets,
              width,
              List.of(
                  List.of(ENCODER, DECODER, output),
                  List.of(DECODER, ENCODER, output),
                  List.of(output, DECODER, ENCODER))));
    } else {
      embeddings.addAll(
          weights.embeddings(hub.size("src_vocab_size"), width, List.of(List.of(ENCODER))));
      embeddings.addAll(weights.embeddings(targets, width, decoder));
    }
    return network(hub, new Build(false, false, true, "relu"), embeddings, fairseqSinusoids(hub));
  }

  static Transformer m2m100(HubFolder hub) throws IOException {
    return network(
        hub, new Build(true, false, true, "relu"), sharedEmbeddings(hub), fairseqSinusoids(hub));
  }

  static Transformer bart(HubFolder hub) throws IOException {
    return network(hub, new Build(false, true, false, "gelu"), sharedEmbeddings(hub), learned(hub));
  }

  static Transformer mbart(HubFolder hub) throws IOException {
    return network(hub, new Build(true, true, false, "gelu"), sharedEmbeddings(hub), learned(hub));
  }

  /** Returns the encoder's embedding, the decoder's, and the output layer. */
  private static List<Weight> sharedEmbeddings(HubFolder hub) throws IOException {
    return hub.weights()
        .embeddings(
            hub.vocabularySize("vocab_size"),
            hub.size("d_model"),
            hub.config().flag("tie_word_embeddings", true)
                ? List.of(
                    List.of(ENCODER, SHARED, DECODER, HEAD),
                    List.of(DECODER, SHARED, ENCODER, HEAD),
                    List.of(HEAD, SHARED, DECODER, ENCODER))
                : List.of(List.of(ENCODER, SHARED), List.of(DECODER, SHARED), List.of(HEAD)));
  }

  /** fairseq counts positions from the id after that of the padding token. */
  private static Positions fairseqSinusoids(HubFolder hub) throws IOException {
    int first = hub.config().integer("pad_token_id", 0, Tensors.MAX_SIZE, 1) + 1;
    Weight table = Sinusoids.tensor2tensor(first, hub.positions(), hub.size("d_model"));
    return side -> {
      String stored = positionsOf(side); // FSMT's, which may have been rounded to 16 bits
      return hub.tensors().has(stored)
          ? hub.tensors()
              .matrix(stored, first + table.rows(), table.columns())
              .slice(first, table.rows())
          : table;
    };
  }

  private static Positions learned(HubFolder hub) {
    return side ->
        hub.tensors()
            .matrix(positionsOf(side), UNUSED_POSITIONS + hub.positions(), hub.size("d_model"))
            .slice(UNUSED_POSITIONS, hub.positions());
  }

  private static String positionsOf(String side) {
    return "model." + side + ".embed_positions.weight";
  }

  private static Transformer network(
      HubFolder hub, Build build, List<Weight> embeddings, Positions positions) throws IOException {
    return new Transformer(
        stack(hub, build, "encoder", embeddings.get(0), positions.of("encoder")),
        stack(hub, build, "decoder", embeddings.get(1), positions.of("decoder")),
        output(hub, embeddings.get(2)));
  }

  /** An adapter that adds tokens does not save the bias, which transformers extends with zeros. */
  private static Linear output(HubFolder hub, Weight weight) throws IOException {
    if (!hub.tensors().has(BIAS)) {
      return Linear.unbiased(weight);
    }
    int rows = weight.rows();
    if (hub.weights().resizedVocabulary().isEmpty()) {
      return new Linear(weight, hub.tensors().vector(BIAS, rows));
    }
    Weight bias = hub.tensors().vector(BIAS, hub.tensors().shape(BIAS, 2)[1]);
    return new Linear(weight, Weight.stack(List.of(bias, Weight.zeros(rows, 1))).slice(0, rows));
  }

  private static Stack stack(
      HubFolder hub, Build build, String side, Weight embedding, Weight positions)
      throws IOException {
    JsonFile config = hub.config();
    int width = embedding.columns();
    int heads = config.integer(side + "_attention_heads", 1, width);
    if (width % heads != 0) {
      throw config.refuse("d_model is not a multiple of " + side + "_attention_heads");
    }
    LayerReader reader = new LayerReader(hub.tensors(), width);
    String name = "model." + side;
    return new Stack(
        embedding,
        config.flag("scale_embedding", build.scalesEmbedding()) ? Math.sqrt(width) : 1,
        positions,
        build.normsEmbedding() ? reader.norm(name + ".layernorm_embedding") : null,
        reader.layers(
            name, hub.size(side + "_layers"), hub.size(side + "_ffn_dim"), side.equals("decoder")),
        build.normFirst() ? reader.norm(name + ".layer_norm") : null,
        build.normFirst(),
        heads,
        hub.activation(config.string("activation_function", build.activation())));
  }
}
