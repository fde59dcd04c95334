package org.detbs.checkpoint.ct2;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.google.gson.Gson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.hub.Folders;
import org.detbs.checkpoint.hub.TokenizerKind;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A converted model runs by its own convention for languages, or not at all. */
class Ct2OriginTest {
  @TempDir Path folder;

  /** Copies a fixture, and gives some ordinary tokens of its vocabulary other spellings. */
  private void withTokens(String fixture, String spaced) throws IOException {
    Path file = Folders.copy(fixture, folder).resolve("shared_vocabulary.json");
    List<String> tokens = JsonFile.readStrings(file);
    String[] others = spaced.split(" ", -1);
    for (int i = 0; i < others.length; i++) {
      tokens.set(10 + i, others[i]);
    }
    Files.writeString(file, new Gson().toJson(tokens));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "[de_DE] [en_XX]",
        "de_DE en_XX",
        "<2de> <2en>",
        "<de> <en>",
        "__opt_tgt_de __opt_tgt_en",
        "<lang:deu> <lang:eng>",
        "｟to_de｠ ｟to_en｠",
        "__de__ __en__"
      })
  void languagesWhosePlaceIsUnknownAreRefusedUnlessTheUserGivesTokens(String tags)
      throws IOException {
    withTokens("ct2-marian", tags);
    Folders.set(folder.resolve("config.json"), "decoder_start_token: '<unk>'");

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContainingAll("multilingual", tags.replace(" ", " and "), "--pretokenized");
    try (Tokenizer tokenizer = Checkpoints.read(folder, ReadOptions.of(true)).tokenizer()) {
      assertThat(tokenizer.encodeSource(tags, Languages.UNNAMED).text()).containsExactly(10, 11);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"<br> <hr> <tr>", "de_DE en_US", "_de _en", "[de [en", ">>deu<< >>eng<<"})
  void wordsThatOnlyLookLikeLanguagesAreNotRefused(String tokens) throws IOException {
    withTokens("ct2-marian", tokens);

    try (Tokenizer tokenizer = Checkpoints.read(folder).tokenizer()) {
      assertThat(tokenizer.forcedTokens(Languages.UNNAMED)).isEmpty();
    }
  }

  @Test
  void theTokenisersSettingsDecideWhereTheShapeDoesNot() throws IOException {
    withTokens("ct2-marian", "__de__ __en__");
    Path settings = folder.resolve("tokenizer_config.json");
    Languages languages = new Languages("de", "en");

    Folders.set(settings, "tokenizer_class: M2M100Tokenizer");
    try (Tokenizer tokenizer = Checkpoints.read(folder).tokenizer()) {
      assertThat(tokenizer.encodeSource("Ja.", languages).before()).containsExactly(10);
      assertThat(tokenizer.forcedTokens(languages)).containsExactly(11);
    }
    Files.writeString(folder.resolve(TokenizerKind.SMALL100_CODE), "");
    try (Tokenizer tokenizer = Checkpoints.read(folder).tokenizer()) {
      assertThat(tokenizer.encodeSource("Ja.", languages).before()).containsExactly(11);
      assertThat(tokenizer.forcedTokens(languages)).isEmpty();
    }
  }

  @Test
  void anUnsupportedTokeniserIsRefusedUnlessTheUserGivesTokens() throws IOException {
    Path settings = Folders.copy("ct2-marian", folder).resolve("tokenizer_config.json");
    Folders.set(settings, "tokenizer_class: IndicTransTokenizer");

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContaining("'IndicTransTokenizer' is not supported");
    assertThat(Checkpoints.read(folder, ReadOptions.of(true)).tokens().end()).isZero();
  }

  /** CTranslate2's converter for Marian's own files writes such settings. */
  @Test
  void aDecoderThatStartsFromZerosNeedsNoStartTokenInItsVocabulary() throws IOException {
    Path config = Folders.copy("ct2-marian", folder).resolve("config.json");
    Folders.set(config, "decoder_start_token: '<s>', add_source_eos: true");
    Recorded want = Folders.sample("ct2-marian");

    try (Tokenizer tokenizer = Checkpoints.read(folder).tokenizer()) {
      assertThat(tokenizer.encodeSource(want.source(), Languages.UNNAMED).within(999))
          .isEqualTo(want.sourceIds());
    }
  }

  @Test
  void aConvertedNllbKeepsItsFirstConventionIfItsSettingsSaySo() throws IOException {
    Path settings = Folders.copy("ct2-nllb", folder).resolve("tokenizer_config.json");
    Folders.set(settings, "legacy_behaviour: true");
    Recorded usual = Folders.sample("ct2-nllb");

    try (Tokenizer tokenizer = Checkpoints.read(folder).tokenizer()) {
      assertThat(tokenizer.encodeSource(usual.source(), Folders.languages("ct2-nllb")).after())
          .containsExactly(2, usual.sourceIds()[0]);
    }
  }
}
