package org.detbs.checkpoint.hub;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A setting that changes what transformers outputs is honoured, or refused by name. */
class HubSettingsTest {
  @TempDir Path folder;

  private Tokenizer with(String fixture, String file, String entries) throws IOException {
    Folders.set(Folders.copy(fixture, folder).resolve(file), entries);
    return Checkpoints.read(folder).tokenizer();
  }

  /** Returns the id of an added token, as tokenizer.json gives it. */
  private int id(String token) throws IOException {
    for (JsonFile added : JsonFile.read(folder.resolve("tokenizer.json")).objects("added_tokens")) {
      if (added.string("content").equals(token)) {
        return added.integer("id", 0, 1000);
      }
    }
    throw new AssertionError(token);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          t5 | generation_config.json | guidance_scale: 1.5 | "guidance_scale" is not supported
          t5 | generation_config.json | stop_strings: [x] | "stop_strings" is not supported
          t5 | generation_config.json | bad_words_ids: [[3, 5000]] | outside the vocabulary
          t5 | generation_config.json | eos_token_id: [1, 2] | may only name a single token
          t5 | config.json | model_type: umt5 | the model type 'umt5' is not supported
          t5 | config.json | num_decoder_layers: 1 | more layers in the decoder
          t5 | config.json | feed_forward_proj: gated-mish | 'mish' is not supported
          t5 | config.json | transformers_weights: '../other.safetensors' | not the name of a file
          mt5 | tokenizer_config.json | sp_model_kwargs: {enable_sampling: true} | "sp_model_kwargs"
          bart | tokenizer_config.json | auto_map: {AutoTokenizer: [own.Own]} | "auto_map"
          nllb | tokenizer_config.json | tokenizer_class: PreTrainedTokenizerFast | where they go
          nllb | added_tokens.json | deu_Latn: 7 | the files beside it give it 7
          marian | tokenizer_config.json | added_tokens_decoder: {5: {content: new}} | give it to new
          mbart50 | added_tokens.json | one_more: 900 | embeddings were not resized
          small100 | generation_config.json | forced_bos_token_id: 5 | SMaLL-100
          """)
  void whatCannotBeHonouredIsNamed(String fixture, String file, String entries, String message) {
    assertThatIOException()
        .isThrownBy(() -> with(fixture, file, entries))
        .withMessageContaining(message);
  }

  /** Folders that people have hold these, which change nothing in transformers. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          bart-base | config.json | architectures: [BartModel], add_final_layer_norm: false, \
            normalize_embedding: true, no_repeat_ngram_size: 3, num_beams: 4, \
            task_specific_params: {summarization: {min_length: 12}}
          mbart50 | config.json | add_final_layer_norm: true, normalize_before: true, \
            normalize_embedding: true, static_position_embeddings: false, max_length: 200
          mbart50 | tokenizer_config.json | src_lang: null, tokenizer_file: null, \
            mask_token: {content: '<mask>', lstrip: true, normalized: true, __type: AddedToken}
          m2m100 | added_tokens.json | __de__: 92, __ar__: 107
          t5 | config.json | n_positions: 512, output_past: true
          """)
  void publishedSettingsAreAccepted(String fixture, String file, String entries)
      throws IOException {
    try (Tokenizer tokenizer = with(fixture, file, entries)) {
      for (Recorded want : Fixtures.recorded(Fixtures.FOLDER.resolve(fixture))) {
        assertThat(tokenizer.encodeSource(want.source(), Folders.languages(fixture)).within(999))
            .isEqualTo(want.sourceIds());
      }
    }
  }

  @Test
  void aBilingualMbartStartsFromItsOwnTargetLanguage() throws IOException {
    Folders.copy("mbart", folder);
    Folders.set(folder.resolve("generation_config.json"), "decoder_start_token_id: " + id("ro_RO"));
    try (Tokenizer tokenizer = Checkpoints.read(folder).tokenizer()) {
      assertThat(tokenizer.startToken(new Languages("en_XX", null), -1)).isEqualTo(id("ro_RO"));
      assertThat(tokenizer.startToken(new Languages("en_XX", "de_DE"), -1)).isEqualTo(id("de_DE"));
    }
  }

  @Test
  void aSpecialTokenWithoutARowIsText() throws IOException {
    try (Tokenizer tokenizer =
        with("bart", "tokenizer_config.json", "extra_special_tokens: ['<x>']")) {
      int[] ids = tokenizer.encodeTarget("a<x>");

      assertThat(ids).hasSize(5); // <s>, and a token for each character
      assertThat(tokenizer.decode(ids)).isEqualTo("a<x>");
    }
  }

  @Test
  void aTokeniserWithoutAClassIsFramedByItsPostProcessor() throws IOException {
    try (Tokenizer tokenizer =
        with("bart", "tokenizer_config.json", "tokenizer_class: PreTrainedTokenizerFast")) {
      Recorded want = Folders.sample("bart");

      assertThat(tokenizer.encodeSource(want.source(), Languages.UNNAMED).within(999))
          .isEqualTo(want.sourceIds());
    }
  }

  @Test
  void bartsSettingsMayAskForASpaceBeforeTheFirstWord() throws IOException {
    try (Tokenizer plain = Checkpoints.read(Fixtures.FOLDER.resolve("bart")).tokenizer();
        Tokenizer spaced = with("bart", "tokenizer_config.json", "add_prefix_space: true")) {
      assertThat(spaced.encodeTarget("the"))
          .isEqualTo(plain.encodeTarget(" the"))
          .isNotEqualTo(plain.encodeTarget("the"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"t5", "bart", "nllb", "ct2-bart", "ct2-t5"})
  void aFolderWithoutItsTokeniserIsToldWhereToGetIt(String fixture) throws IOException {
    Files.delete(Folders.copy(fixture, folder).resolve("tokenizer.json"));

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContainingAll("tokenizer.json", "copy");
  }

  @Test
  void specialTokensAreTextIfTheSettingsSaySo() throws IOException {
    try (Tokenizer tokenizer = with("t5", "tokenizer_config.json", "split_special_tokens: true")) {
      assertThat(tokenizer.encodeTarget("<extra_id_1>")).doesNotContain(id("<extra_id_1>"));
    }
  }

  @Test
  void smallHundredIsKnownByItsCodeAlthoughItsSettingsNameM2m100() throws IOException {
    Files.writeString(folder.resolve(TokenizerKind.SMALL100_CODE), "");
    try (Tokenizer tokenizer =
        with("small100", "tokenizer_config.json", "tokenizer_class: M2M100Tokenizer")) {
      Recorded want = Folders.sample("small100");
      Languages languages = new Languages("de", "en");

      assertThat(tokenizer.encodeSource(want.source(), languages).within(999))
          .isEqualTo(want.sourceIds());
      assertThat(tokenizer.forcedTokens(languages)).isEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "madlad, , , Ja., needs a target language",
    "madlad, , fr, Ja., 'this model has de, en, zh_Hant'",
    "madlad, , en, <2fr> Ja., unknown target language 'fr'",
    "t5, de, fr, Ja., names only de to en",
    "mt5, , en, Ja., names no languages",
    "mbart, de_DE, , Ja., needs a target language",
    "mbart50, de, en_XX, Ja., the nearest that this model has: de_DE",
    "small100, de, , Ja., needs a target language",
  })
  void aMissingOrUnknownLanguageIsRefused(
      String fixture, String source, String target, String line, String message)
      throws IOException {
    Languages languages = new Languages(source, target);
    try (Tokenizer tokenizer = Checkpoints.read(Fixtures.FOLDER.resolve(fixture)).tokenizer()) {
      assertThatIllegalArgumentException()
          .isThrownBy(
              () -> {
                tokenizer.forcedTokens(languages);
                tokenizer.encodeSource(line, languages);
              })
          .withMessageContaining(message);
    }
  }
}
