package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.io.Tensors.MAX_POSITIONS;
import static org.detbs.checkpoint.io.Tensors.MAX_SIZE;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Weight;

/**
 * An opened Hugging Face model: its settings, its weights with any adapter merged, and its text.
 */
record HubFolder(Path folder, JsonFile config, HubWeights weights, TokenizerFiles tokenizerFiles) {
  static final String CONFIG = "config.json";

  static JsonFile config(Path folder) throws IOException {
    JsonFile config = JsonFile.read(folder.resolve(CONFIG));
    if (!config.has("model_type") && config.has("decoder_start_token")) {
      ModelFiles.require(folder.resolve("model.bin")); // the settings are CTranslate2's
    }
    return config;
  }

  static HubFolder open(HubLocation location, JsonFile config) throws IOException {
    for (String key : List.of("quantization_config", "quantization")) {
      if (config.has(key)) {
        throw config.refuse(
            ("\""
                    + key
                    + "\" says that the weights are quantised already, which is not supported; download the")
                + " model's original weights, and use --precision int8 on the CPU or fp16 on a GPU");
      }
    }
    config.refuseIfSet("auto_map", "pruned_heads");
    return new HubFolder(
        location.base(),
        config,
        HubWeights.read(location, config),
        TokenizerFiles.in(location.folders(), config));
  }

  /** Returns the tensors. Embeddings and the output layer may be tied, so use {@link #tied}. */
  Tensors tensors() {
    return weights.tensors();
  }

  GenerationSettings generation(int vocabularySize) throws IOException {
    return GenerationSettings.read(folder, config, vocabularySize);
  }

  int size(String key) throws IOException {
    return config.integer(key, 1, MAX_SIZE);
  }

  /** Returns a setting's number of tokens, unless an adapter brings embeddings of another size. */
  int vocabularySize(String key) throws IOException {
    return weights.resizedVocabulary().orElse(size(key));
  }

  int positions() throws IOException {
    return config.integer("max_position_embeddings", 4, MAX_POSITIONS);
  }

  /**
   * Returns a model's only embedding and its output layer, as the same weight if they are tied.
   *
   * @param byDefault whether they are tied where config.json does not say
   */
  List<Weight> tied(boolean byDefault, int rows, int columns, String embedding, String head)
      throws IOException {
    boolean tied = config.flag("tie_word_embeddings", byDefault);
    return weights.embeddings(
        rows,
        columns,
        tied
            ? List.of(List.of(embedding, head), List.of(head, embedding))
            : List.of(List.of(embedding), List.of(head)));
  }

  Activation activation(String name) throws IOException {
    return switch (name) {
      case "relu" -> Activation.RELU;
      case "swish", "silu" -> Activation.SWISH;
      case "gelu", "gelu_python" -> Activation.GELU;
      case "gelu_new", "gelu_fast", "gelu_pytorch_tanh" -> Activation.GELU_TANH;
      default -> throw config.refuse("the activation function '" + name + "' is not supported");
    };
  }
}
