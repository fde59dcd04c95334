package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The published checkpoints have settings that today's tools no longer write, and lack some that
 * they do. Given those of a published one, a fixture must be read as the same model.
 */
class PublishedLayoutsTest {
  /** What every published config.json has, and a fixture's must keep to fit its weights. */
  private static final String OWN_SETTINGS =
      "model_type|d_model|(en|de)coder_(layers|attention_heads|ffn_dim)|max_position_embeddings"
          + "|(src_|tgt_)?vocab_size|(pad|eos)_token_id|activation_function|scale_embedding";

  @TempDir Path folder;

  /** The settings are in Gson's lenient syntax. PAD stands for the fixture's id of it. */
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          OPUS-MT of spring 2020 | marian | _num_labels: 3, add_bias_logits: false, \
            add_final_layer_norm: false, bad_words_ids: [[PAD]], bos_token_id: 0, \
            classif_dropout: 0.0, decoder_start_token_id: PAD, id2label: {'0': LABEL_0}, \
            label2id: {LABEL_0: 0}, max_length: 512, normalize_before: false, \
            normalize_embedding: false, num_beams: 4, num_hidden_layers: 6, \
            static_position_embeddings: true | | source_lang: de, target_lang: en
          opus-mt-en-zh, with tags | marian-tags | bad_words_ids: [[PAD]], \
            decoder_start_token_id: PAD, do_blenderbot_90_layernorm: false, \
            extra_pos_embeddings: 0, force_bos_token_to_be_generated: false, \
            gradient_checkpointing: false | | source_lang: eng, target_lang: zho
          opus-mt-tc-big-en-pt | marian-tags | decoder_start_token_id: PAD, \
            forced_eos_token_id: 0, max_length: null, normalize_embedding: false, \
            share_encoder_decoder_embeddings: true, torch_dtype: float32 | bad_words_ids: [[PAD]], \
            bos_token_id: 0, decoder_start_token_id: PAD, eos_token_id: 0, forced_eos_token_id: 0, \
            num_beams: 4, pad_token_id: PAD, renormalize_logits: true | separate_vocabs: false, \
            source_lang: en, target_lang: pt, sp_model_kwargs: {}, tokenizer_class: MarianTokenizer
          wmt19-ru-en, with no start token | fsmt | bos_token_id: 0, early_stopping: false, \
            langs: [de, en], length_penalty: 1.1, num_beams: 5, num_hidden_layers: 6, \
            tie_word_embeddings: false | | langs: [de, en], model_max_length: 1024
          m2m100_418M | m2m100 | bos_token_id: 0, decoder_start_token_id: 2, early_stopping: null, \
            gradient_checkpointing: false, num_beams: null | _from_model_config: true, \
            decoder_start_token_id: 2, early_stopping: true, max_length: 200, num_beams: 5 | \
            language_codes: m2m100, num_madeup_words: 8, src_lang: en, tgt_lang: null, \
            tokenizer_class: M2M100Tokenizer
          nllb-200-distilled-600M | nllb-2022 | bos_token_id: 0, decoder_start_token_id: 2, \
            max_length: 200, tokenizer_class: NllbTokenizer | _from_model_config: true, \
            decoder_start_token_id: 2, max_length: 200 | additional_special_tokens: null, \
            mask_token: {__type: AddedToken, content: '<mask>'}, special_tokens_map_file: null, \
            src_lang: null, tgt_lang: null, tokenizer_class: NllbTokenizer
          """)
  void aHubFolderIsReadWithItsPublishedSettings(
      String published, String fixture, String config, String generation, String tokenizer)
      throws IOException {
    Path model = Fixtures.FOLDER.resolve(fixture);
    Fixtures.copy(model, folder);
    JsonObject own = JsonFile.read(model.resolve("config.json")).json();
    String pad = own.get("pad_token_id").toString();
    JsonObject settings = object(config, pad);
    own.keySet().stream()
        .filter(key -> key.matches(OWN_SETTINGS))
        .forEach(key -> settings.add(key, own.get(key)));
    Files.writeString(folder.resolve("config.json"), settings.toString());
    Files.writeString(folder.resolve("tokenizer_config.json"), object(tokenizer, pad).toString());
    Path generationFile = folder.resolve("generation_config.json");
    Files.deleteIfExists(generationFile);
    if (generation != null) {
      Files.writeString(generationFile, object(generation, pad).toString());
    }

    assertReadAs(model);
  }

  /** The WMT19 models are older than these settings. Until April 2018, sinusoids were saved. */
  @Test
  void aFairseqTransformerIsReadWithTheSettingsAndTensorsOfItsYear() throws IOException {
    Path model = Fixtures.FOLDER.resolve("fairseq-wmt19");
    for (Path file : ModelFiles.matching(Fixtures.copy(model, folder), "model.*")) {
      for (String later :
          List.of(
              "activation_fn",
              "bpe",
              "tokenizer",
              "no_scale_embedding",
              "layernorm_embedding",
              "cross_self_attention",
              "no_cross_attention")) {
        rename(file, later, "not_" + later);
      }
      rename(file, "encoder.version", "encoder.embed_positions._float_tensor");
      rename(file, "decoder.version", "decoder.embed_positions.weights");
    }

    assertReadAs(model);
  }

  private static JsonObject object(String settings, String pad) {
    return JsonParser.parseString("{" + settings.replace("PAD", pad) + "}").getAsJsonObject();
  }

  /** The pickle before zip has no offsets, so a string in it can change its length. */
  private static void rename(Path file, String from, String to) throws IOException {
    String bytes = Files.readString(file, ISO_8859_1);
    assertThat(bytes).contains(pickled(from));
    Files.writeString(file, bytes.replace(pickled(from), pickled(to)), ISO_8859_1);
  }

  private static String pickled(String text) {
    return "X" + (char) text.length() + "\0\0\0" + text;
  }

  private void assertReadAs(Path model) throws IOException {
    Checkpoint want = Checkpoints.read(model, ReadOptions.of(true));
    Checkpoint got = Checkpoints.read(folder);
    try (Tokenizer tokenizer = got.tokenizer()) {
      assertThat(Parts.of(got.network())).isEqualTo(Parts.of(want.network()));
      assertThat(got.tokens())
          .usingRecursiveComparison()
          .ignoringFields("banned")
          .isEqualTo(want.tokens());
      assertThat(Arrays.stream(got.tokens().banned())).isSubsetOf(want.tokens().pad());
      for (Recorded line : Fixtures.recorded(model)) {
        Languages languages = new Languages(line.sourceLanguage(), line.targetLanguage());
        assertThat(tokenizer.encodeSource(line.source(), languages).within(1000))
            .isEqualTo(line.sourceIds());
      }
    }
  }
}
