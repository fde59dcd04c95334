package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.SpecialTokens;

/**
 * The settings of transformers' {@code generate} that say which tokens a model needs. Those that
 * only tune a search, such as the number of beams, are the user's to choose, and are ignored.
 *
 * @param own generation_config.json, which older folders lack
 * @param config config.json, where older folders have these settings
 * @param ownIsComplete whether {@code own} was written on purpose, and so overrides all of {@code
 *     config} but the ids of the special tokens
 */
record GenerationSettings(JsonFile own, JsonFile config, boolean ownIsComplete, int lastToken) {
  static final String FILE = "generation_config.json";

  private static final Set<String> MODEL_IDS =
      Set.of("bos_token_id", "eos_token_id", "pad_token_id", "decoder_start_token_id");
  private static final List<String> UNSUPPORTED =
      List.of(
          "forced_decoder_ids",
          "begin_suppress_tokens",
          "sequence_bias",
          "force_words_ids",
          "constraints",
          "stop_strings",
          "token_healing",
          "watermarking_config");

  static GenerationSettings read(Path folder, JsonFile config, int vocabularySize)
      throws IOException {
    JsonFile own = JsonFile.readIfPresent(folder.resolve(FILE));
    boolean complete = Files.exists(own.file()) && !own.flag("_from_model_config", false);
    GenerationSettings settings = new GenerationSettings(own, config, complete, vocabularySize - 1);
    for (String key : UNSUPPORTED) {
      settings.holding(key).refuseIfSet(key);
    }
    if (settings.holding("guidance_scale").number("guidance_scale", 1) != 1) {
      settings.holding("guidance_scale").refuseIfSet("guidance_scale");
    }
    return settings;
  }

  /** Returns the file that decides a setting. */
  JsonFile holding(String key) {
    return own.has(key) || (ownIsComplete && !MODEL_IDS.contains(key)) ? own : config;
  }

  boolean has(String key) {
    return holding(key).has(key);
  }

  /** Returns the one token that a setting must name. */
  int token(String key) throws IOException {
    if (!isList(key)) {
      return holding(key).integer(key, 0, lastToken);
    }
    int[] tokens = tokens(key);
    if (tokens.length != 1) {
      throw holding(key).refuse("\"" + key + "\" may only name a single token");
    }
    return tokens[0];
  }

  /** Returns the token or the list of tokens that a setting names; none if it is absent. */
  int[] tokens(String key) throws IOException {
    if (isList(key)) {
      return checked(key, holding(key).longs(key));
    }
    return has(key) ? new int[] {token(key)} : new int[0];
  }

  /** Returns the sequences of tokens that no output may hold. */
  List<int[]> badWords() throws IOException {
    String key = "bad_words_ids";
    List<int[]> sequences = new ArrayList<>();
    for (long[] sequence : holding(key).lists(key)) {
      if (sequence.length == 0) {
        throw holding(key).refuse("\"" + key + "\" holds an empty list");
      }
      sequences.add(checked(key, sequence));
    }
    return sequences;
  }

  /** Returns the token that every output starts with, if there is one. */
  int[] forced() throws IOException {
    if (has("forced_bos_token_id")) {
      return new int[] {token("forced_bos_token_id")};
    }
    String old = "force_bos_token_to_be_generated";
    return holding(old).flag(old, false) ? new int[] {token("bos_token_id")} : new int[0];
  }

  /** Returns the tokens with a role, together with those that these settings ban. */
  SpecialTokens specialTokens(int start, int end, int pad, int unknown) throws IOException {
    IntStream.Builder banned = IntStream.builder();
    List<int[]> phrases = new ArrayList<>();
    for (int[] sequence : badWords()) {
      if (sequence.length == 1) {
        banned.add(sequence[0]);
      } else {
        phrases.add(sequence);
      }
    }
    Arrays.stream(tokens("suppress_tokens")).forEach(banned);
    return new SpecialTokens(
        start, end, pad, unknown, banned.build().filter(id -> id != end).toArray(), phrases);
  }

  private boolean isList(String key) {
    return has(key) && holding(key).json().get(key).isJsonArray();
  }

  private int[] checked(String key, long[] tokens) throws IOException {
    if (Arrays.stream(tokens).anyMatch(token -> token < 0 || token > lastToken)) {
      throw holding(key).refuse("\"" + key + "\" names a token outside the vocabulary");
    }
    return Arrays.stream(tokens).mapToInt(token -> (int) token).toArray();
  }
}
