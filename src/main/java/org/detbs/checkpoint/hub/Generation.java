package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.text.Vocabulary;

/**
 * The generation settings of a Hugging Face folder that make its model correct. Those that only
 * tune a search, such as the number of beams, are the caller's to choose.
 *
 * @param forced the token that every output starts with, if there is one
 */
record Generation(SpecialTokens tokens, int[] forced) {
  static Generation read(HubFolder hub, HubFolder.Family family, Vocabulary target)
      throws IOException {
    JsonFile own = JsonFile.readIfPresent(hub.file("generation_config.json"));
    Settings settings = new Settings(own, hub.config(), target.spellings().size() - 1);
    for (String key : List.of("forced_decoder_ids", "begin_suppress_tokens", "sequence_bias")) {
      settings.holding(key).refuseIfSet(key);
    }
    String start = "decoder_start_token_id"; // the published FSMT configs lack it
    int end = settings.token("eos_token_id");
    int pad = settings.token("pad_token_id");
    return new Generation(
        new SpecialTokens(
            settings.token(settings.has(start) ? start : family.start()),
            end,
            pad == end ? -1 : pad,
            target.unknown(),
            settings.banned().stream().mapToInt(id -> id).filter(id -> id != end).toArray()),
        settings.has("forced_bos_token_id")
            ? new int[] {settings.token("forced_bos_token_id")}
            : new int[0]);
  }

  /** Older folders have these settings in config.json. */
  private record Settings(JsonFile own, JsonFile config, int lastToken) {
    JsonFile holding(String key) {
      return own.has(key) ? own : config;
    }

    boolean has(String key) {
      return holding(key).has(key);
    }

    int token(String key) throws IOException {
      JsonFile file = holding(key);
      return has(key) && file.json().get(key).isJsonArray()
          ? single(key, file.longs(key))
          : file.integer(key, 0, lastToken);
    }

    List<Integer> banned() throws IOException {
      List<Integer> banned = new ArrayList<>();
      for (long[] sequence : holding("bad_words_ids").lists("bad_words_ids")) {
        banned.add(single("bad_words_ids", sequence));
      }
      String key = "suppress_tokens";
      for (long token : has(key) ? holding(key).longs(key) : new long[0]) {
        banned.add(single(key, token));
      }
      return banned;
    }

    private int single(String key, long... tokens) throws IOException {
      if (tokens.length != 1 || tokens[0] < 0 || tokens[0] > lastToken) {
        throw holding(key).refuse("\"" + key + "\" may only name single tokens of the vocabulary");
      }
      return (int) tokens[0];
    }
  }
}
