package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.Splitters;

/** The families of Hugging Face models that can be read. */
final class Families {
  /** Reads a folder of one family. */
  @FunctionalInterface
  interface Reader {
    Checkpoint read(HubFolder hub, Splitters splitters) throws IOException;
  }

  /** Names the files of a family's tokeniser, other than its settings. Some may be absent. */
  @FunctionalInterface
  interface TextFiles {
    List<String> names(TokenizerFiles files, boolean pretokenized) throws IOException;
  }

  record Family(Reader reader, TextFiles textFiles) {}

  /** By the {@code model_type} of config.json. */
  private static final Map<String, Family> ALL =
      Map.ofEntries(
          Map.entry("marian", translator(BartNetworks::marian, TokenizerKind.MARIAN, "pad")),
          Map.entry("fsmt", translator(BartNetworks::fsmt, TokenizerKind.FSMT, "eos")),
          Map.entry("m2m_100", translator(BartNetworks::m2m100, TokenizerKind.M2M100, "eos")),
          Map.entry("bart", translator(BartNetworks::bart, TokenizerKind.BART, "eos")),
          Map.entry("mbart", translator(BartNetworks::mbart, TokenizerKind.MBART, "eos")),
          Map.entry("t5", translator(T5Network::t5, TokenizerKind.T5, "pad")),
          Map.entry("mt5", translator(T5Network::mt5, TokenizerKind.T5, "pad")),
          Map.entry("llama", LanguageModelReader.family(LanguageModelKind.LLAMA)),
          Map.entry("mistral", LanguageModelReader.family(LanguageModelKind.MISTRAL)),
          Map.entry("qwen2", LanguageModelReader.family(LanguageModelKind.QWEN2)),
          Map.entry("qwen3", LanguageModelReader.family(LanguageModelKind.QWEN3)),
          Map.entry("gemma2", LanguageModelReader.family(LanguageModelKind.GEMMA2)),
          Map.entry("gemma3", LanguageModelReader.family(LanguageModelKind.GEMMA3)),
          Map.entry("gemma3_text", LanguageModelReader.family(LanguageModelKind.GEMMA3)),
          Map.entry("hunyuan_v1_dense", LanguageModelReader.family(LanguageModelKind.HUNYUAN)));

  private Families() {}

  static Family of(JsonFile config) throws IOException {
    String type = config.string("model_type");
    Family family = ALL.get(type);
    if (isMixtureOfExperts(type, config)) {
      throw config.refuse(
          "'"
              + type
              + "' is a mixture of experts, which is not supported; use a dense model of the same family");
    } else if (family == null) {
      throw config.refuse(
          ("the model type '" + type + "' is not supported; these are: ")
              + String.join(", ", new TreeSet<>(ALL.keySet())));
    }
    return family;
  }

  private static boolean isMixtureOfExperts(String type, JsonFile config) {
    return type.matches(".*moe.*|mixtral|llama4.*|switch_transformers")
        || Stream.of("num_local_experts", "num_experts", "n_routed_experts")
            .anyMatch(key -> config.has(key) && !config.json().get(key).toString().matches("[01]"));
  }

  private static Family translator(
      TranslatorReader.NetworkReader network, TokenizerKind usual, String usualStart) {
    return new Family(
        new TranslatorReader(network, usual, usualStart + "_token_id"),
        (files, pretokenized) -> TokenizerKind.of(files, usual).files(files, pretokenized));
  }
}
