package org.detbs.checkpoint.fairseq;

import static org.detbs.checkpoint.io.Tensors.MAX_POSITIONS;
import static org.detbs.checkpoint.io.Tensors.MAX_SIZE;

import java.io.IOException;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.reader.FairseqDictionary;
import org.detbs.checkpoint.reader.LayerReader;
import org.detbs.network.Sinusoids;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;

/** Reads fairseq's Transformer, of any version. */
record FairseqTransformer(JsonFile settings, Tensors tensors) {
  private static final int FIRST_POSITION = FairseqDictionary.PAD + 1;

  Transformer read() throws IOException {
    int width = settings.integer("encoder_embed_dim", 1, MAX_SIZE);
    Weight source = embedding("encoder", width);
    Weight target = embedding("decoder", width);
    boolean allShared = settings.flag("share_all_embeddings", false);
    if (allShared && source.rows() != target.rows()) {
      throw settings.refuse("the embeddings are shared, but have different sizes");
    }
    boolean tied = allShared || settings.flag("share_decoder_input_output_embed", false);
    String output = tensors.firstOf("decoder.output_projection.weight", "decoder.embed_out");
    return new Transformer(
        stack("encoder", "source", allShared ? target : source),
        stack("decoder", "target", target),
        Linear.unbiased(
            tied && !tensors.has(output) ? target : tensors.matrix(output, target.rows(), width)));
  }

  private Weight embedding(String side, int width) throws IOException {
    String name = side + ".embed_tokens.weight";
    return tensors.matrix(name, tensors.shape(name, 2)[0], width);
  }

  private Stack stack(String side, String text, Weight embedding) throws IOException {
    int width = embedding.columns();
    int heads = settings.integer(side + "_attention_heads", 1, width);
    if (width % heads != 0) {
      throw settings.refuse("the width is not a multiple of " + side + "_attention_heads");
    }
    LayerReader reader = new LayerReader(tensors, width);
    boolean normFirst = settings.flag(side + "_normalize_before", false);
    return new Stack(
        embedding,
        settings.flag("no_scale_embedding", false) ? 1 : Math.sqrt(width),
        positions(side, text, width),
        settings.flag("layernorm_embedding", false)
            ? reader.norm(side + ".layernorm_embedding")
            : null,
        reader.layers(
            side,
            settings.integer(side + "_layers", 1, MAX_SIZE),
            settings.integer(side + "_ffn_embed_dim", 1, MAX_SIZE),
            side.equals("decoder")),
        normFirst && hasFinalNorm(side) ? reader.norm(side + ".layer_norm") : null,
        normFirst,
        heads,
        activation());
  }

  /** Pre-norm models from before version 3 of the stack have no norm after their last layer. */
  private boolean hasFinalNorm(String side) throws IOException {
    String version = side + ".version";
    boolean declined = side.equals("decoder") && settings.flag("no_decoder_final_norm", false);
    return tensors.hasAnyUnder(side + ".layer_norm.")
        || (!declined && tensors.has(version) && tensors.scalar(version) > 2);
  }

  private Weight positions(String side, String text, int width) throws IOException {
    String limit = "max_" + text + "_positions";
    int longest =
        settings.has(limit)
            ? Math.min(MAX_POSITIONS, settings.integer(limit, 4, Integer.MAX_VALUE))
            : 1024;
    if (settings.flag("no_token_positional_embeddings", false)) {
      return Weight.zeros(longest, width);
    }
    return settings.flag(side + "_learned_pos", false)
        ? learnedPositions(tensors, side, width)
        : Sinusoids.tensor2tensor(FIRST_POSITION, longest, width);
  }

  /** Returns a stored table, from the row that fairseq gives to the first token. */
  static Weight learnedPositions(Tensors tensors, String side, int width) throws IOException {
    String name = side + ".embed_positions.weight";
    int rows = Math.max(tensors.shape(name, 2)[0], FIRST_POSITION + 4);
    return tensors.matrix(name, rows, width).slice(FIRST_POSITION, rows - FIRST_POSITION);
  }

  private Activation activation() throws IOException {
    String name = settings.string("activation_fn", "relu");
    return switch (name) {
      case "relu" -> Activation.RELU;
      case "gelu" -> Activation.GELU;
      case "gelu_accurate", "gelu_fast" -> Activation.GELU_TANH;
      default -> throw settings.refuse("the activation function '" + name + "' is not supported");
    };
  }
}
