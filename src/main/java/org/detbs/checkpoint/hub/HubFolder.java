package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.io.Tensors.MAX_POSITIONS;
import static org.detbs.checkpoint.io.Tensors.MAX_SIZE;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.LayerReader;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.detbs.text.Vocabulary;

/** A folder as transformers saves it, with what its families of models have in common. */
public record HubFolder(Path folder, JsonFile config, Tensors tensors) {
  static final String SHARED = "model.shared.weight";
  static final String ENCODER = "model.encoder.embed_tokens.weight";
  static final String DECODER = "model.decoder.embed_tokens.weight";
  static final String HEAD = "lm_head.weight";

  /**
   * How a family's models are built, and what it takes for a setting that is absent.
   *
   * @param normFirst implies a norm after the last layer
   * @param start the setting that names the decoder's first token
   */
  record Family(boolean normFirst, boolean scalesEmbedding, String activation, String start) {}

  public static Checkpoint read(Path folder, Splitters splitters) throws IOException {
    JsonFile config = JsonFile.read(folder.resolve("config.json"));
    if (!config.has("model_type") && config.has("decoder_start_token")) {
      ModelFiles.require(folder.resolve("model.bin")); // the settings are CTranslate2's
    }
    String type = config.string("model_type");
    if (!List.of("marian", "fsmt", "m2m_100").contains(type)) {
      throw config.refuse(
          "the model type '" + type + "' is not supported; marian, fsmt and m2m_100 (NLLB) are");
    }
    config.refuseIfSet("quantization_config", "auto_map");
    HubFolder hub = new HubFolder(folder, config, HubWeights.read(folder));
    return switch (type) {
      case "marian" -> MarianReader.read(hub, splitters);
      case "fsmt" -> FsmtReader.read(hub, splitters);
      default -> M2m100Reader.read(hub, splitters);
    };
  }

  Path file(String name) {
    return folder.resolve(name);
  }

  JsonFile tokenizerSettings() throws IOException {
    return JsonFile.readIfPresent(file("tokenizer_config.json"));
  }

  int size(String key) throws IOException {
    return config.integer(key, 1, MAX_SIZE);
  }

  int positions() throws IOException {
    return config.integer("max_position_embeddings", 4, MAX_POSITIONS);
  }

  /** Reads an embedding. A file holds one name, any name, of each group of tied tensors. */
  Weight embedding(int tokens, String... names) throws IOException {
    return tensors.matrix(tensors.firstOf(names), tokens, size("d_model"));
  }

  /** Reads the {@code encoder} or the {@code decoder}. */
  Stack stack(Family family, String side, Weight embedding, Weight positions) throws IOException {
    int width = embedding.columns();
    int heads = config.integer(side + "_attention_heads", 1, width);
    if (width % heads != 0) {
      throw config.refuse("d_model is not a multiple of " + side + "_attention_heads");
    }
    LayerReader reader = new LayerReader(tensors, width);
    String name = "model." + side;
    return new Stack(
        embedding,
        config.flag("scale_embedding", family.scalesEmbedding()) ? Math.sqrt(width) : 1,
        positions,
        null,
        reader.layers(
            name, size(side + "_layers"), size(side + "_ffn_dim"), side.equals("decoder")),
        family.normFirst() ? reader.norm(name + ".layer_norm") : null,
        family.normFirst(),
        heads,
        activation(config.string("activation_function", family.activation())));
  }

  /** Reads a map from spellings to ids. An id that it skips is spelt as the unknown token. */
  static String[] spellings(JsonFile ids, int size) throws IOException {
    String[] spellings = new String[size];
    Arrays.fill(spellings, "<unk>");
    for (String spelling : ids.keys()) {
      spellings[ids.integer(spelling, 0, size - 1)] = spelling;
    }
    for (String needed : List.of("</s>", "<unk>")) {
      if (!ids.has(needed) || !spellings[ids.integer(needed, 0, size - 1)].equals(needed)) {
        throw ids.refuse("\"" + needed + "\" is missing, or shares its id");
      }
    }
    return spellings;
  }

  Vocabulary vocabulary(String name, int size) throws IOException {
    JsonFile ids = JsonFile.read(file(name));
    return new Vocabulary(
        Arrays.asList(spellings(ids, size)),
        ids.integer("<unk>", 0, size - 1),
        Set.of("</s>", "<pad>"));
  }

  private Activation activation(String name) throws IOException {
    return switch (name) {
      case "relu" -> Activation.RELU;
      case "swish", "silu" -> Activation.SWISH;
      case "gelu" -> Activation.GELU;
      case "gelu_new", "gelu_pytorch_tanh" -> Activation.GELU_TANH;
      default -> throw config.refuse("the activation function '" + name + "' is not supported");
    };
  }
}
