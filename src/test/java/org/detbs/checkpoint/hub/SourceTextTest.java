package org.detbs.checkpoint.hub;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.util.Arrays;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the tokenisers make of lines that are not plain sentences. */
class SourceTextTest {
  private static Tokenizer tokenizer(String fixture) throws IOException {
    return Checkpoints.read(Fixtures.FOLDER.resolve(fixture)).tokenizer();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "marian",
        "nllb",
        "nllb-2022",
        "m2m100",
        "fsmt",
        "ct2-marian",
        "t5",
        "mbart50",
        "ct2-mbart",
        "marian-added"
      })
  void aSourceSaysWhichOfItsCharactersAreUnknown(String fixture) throws IOException {
    try (Tokenizer tokenizer = tokenizer(fixture)) {
      String known = Fixtures.german().get(0);
      Languages languages = Folders.languages(fixture);

      assertThat(tokenizer.encodeSource(known, languages).unknown()).isEmpty();
      assertThat(tokenizer.encodeSource("🦊 " + known + " ж 🦊 ж", languages).unknown())
          .containsExactly("🦊", "ж");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "nllb",
        "bart",
        "bart-base",
        "mbart",
        "mbart50",
        "t5",
        "madlad",
        "ct2-mbart",
        "ct2-t5"
      })
  void noTextBecomesATokenThatFramesASentence(String fixture) throws IOException {
    try (Tokenizer tokenizer = tokenizer(fixture)) {
      String tokens = "</s> <pad> <s> en_XX eng_Latn";
      int[] ids = tokenizer.encodeSource(tokens, Folders.languages(fixture)).text();

      assertThat(Arrays.stream(ids).mapToObj(tokenizer::spelling))
          .doesNotContain(tokens.split(" ", -1));
    }
  }

  @Test
  void aLineMayCarryMadladsTagInPlaceOfTheOption() throws IOException {
    Recorded want = Folders.sample("madlad");
    try (Tokenizer tokenizer = tokenizer("madlad")) {
      Languages other = new Languages(null, "de");
      assertThat(tokenizer.encodeSource("<2en> " + want.source(), other).within(999))
          .isEqualTo(want.sourceIds());
    }
  }

  @Test
  void aModelOfOnePairSaysItsSourceLanguage() throws IOException {
    try (Tokenizer pair = tokenizer("fsmt");
        Tokenizer many = tokenizer("nllb")) {
      assertThat(pair.sourceLanguage()).isEqualTo("de");
      assertThat(many.sourceLanguage()).isNull();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {">> Guten Tag <<, sagte er.", ">>Guten Tag<<", ">>Ja\u00a0<<"})
  void angleQuotesAroundWordsAreTextAndAMistypedTagIsAnError(String line) throws IOException {
    Languages english = new Languages(null, "eng");
    try (Tokenizer tokenizer = tokenizer("marian-tags")) {
      assertThat(tokenizer.encodeSource(line, english).within(100))
          .isEqualTo(tokenizer.encodeSource(">>eng<< " + line, Languages.UNNAMED).within(100));
      assertThatIllegalArgumentException()
          .isThrownBy(() -> tokenizer.encodeSource(">>egn<< Guten Tag", english))
          .withMessageContaining("unknown target language 'egn'");
    }
  }
}
