package org.detbs.checkpoint.hub;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Tensors;

/**
 * The families of decoder-only models. They share Llama's layout and the names of its tensors, and
 * differ in a few parts and in what an absent setting means.
 */
enum LanguageModelKind {
  LLAMA("{'max_position_embeddings': 2048}"),
  MISTRAL("{'max_position_embeddings': 131072, 'num_key_value_heads': 8, 'sliding_window': 4096}"),
  QWEN2(
      "{'max_position_embeddings': 32768, 'num_key_value_heads': 32, 'sliding_window': 4096,"
          + " 'max_window_layers': 28}"),
  QWEN3(
      "{'max_position_embeddings': 32768, 'num_key_value_heads': 32, 'sliding_window': 4096,"
          + " 'max_window_layers': 28, 'head_dim': 128}"),
  GEMMA2(
      "{'max_position_embeddings': 8192, 'num_attention_heads': 8, 'num_key_value_heads': 4,"
          + " 'head_dim': 256, 'query_pre_attn_scalar': 256, 'sliding_window': 4096,"
          + " 'attn_logit_softcapping': 50, 'final_logit_softcapping': 30}"),
  GEMMA3(
      "{'max_position_embeddings': 131072, 'num_attention_heads': 8, 'num_key_value_heads': 4,"
          + " 'head_dim': 256, 'query_pre_attn_scalar': 256, 'sliding_window': 4096,"
          + " 'sliding_window_pattern': 6, 'vocab_size': 262208, 'hidden_size': 2304,"
          + " 'intermediate_size': 9216, 'num_hidden_layers': 26}"),
  HUNYUAN("{'max_position_embeddings': 2048, 'rms_norm_eps': 1e-5}");

  private final String defaults;

  LanguageModelKind(String defaults) {
    this.defaults = defaults;
  }

  boolean isGemma() {
    return this == GEMMA2 || this == GEMMA3;
  }

  /**
   * Returns the text model's settings, with transformers' default for each one that is left out. A
   * setting that is null stays so, which turns its feature off.
   */
  JsonFile settings(JsonFile config) throws IOException {
    JsonObject settings = JsonParser.parseString(defaults).getAsJsonObject();
    JsonFile own = config.has("text_config") ? config.object("text_config") : config;
    own.json().asMap().forEach(settings::add);
    return new JsonFile(config.file(), settings);
  }

  /** Returns whether a layer attends only to a window of the latest tokens. */
  boolean slides(JsonFile settings, int layer) throws IOException {
    if (this == MISTRAL) {
      settings.refuseIfSet("layer_types");
      return settings.has("sliding_window");
    } else if (this == LLAMA || this == HUNYUAN) {
      return false;
    } else if (settings.has("layer_types")) {
      List<String> types = settings.strings("layer_types");
      if (layer >= types.size() || !types.get(layer).matches("(full|sliding)_attention")) {
        throw settings.refuse(
            "\"layer_types\" must give each layer full_attention or sliding_attention");
      }
      return types.get(layer).equals("sliding_attention");
    } else if (isGemma()) {
      int period =
          this == GEMMA2 ? 2 : settings.integer("sliding_window_pattern", 1, Tensors.MAX_SIZE);
      return (layer + 1) % period != 0;
    }
    return settings.flag("use_sliding_window", false)
        && settings.has("sliding_window")
        && layer >= settings.integer("max_window_layers", 0, Tensors.MAX_SIZE);
  }
}
