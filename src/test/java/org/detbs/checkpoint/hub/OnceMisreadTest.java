package org.detbs.checkpoint.hub;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.List;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.detbs.Score;
import org.junit.jupiter.api.Test;

/** Folders that were once misread or refused, with what their own tools make of them. */
class OnceMisreadTest {
  private static Decoder load(String name) {
    Path folder = Path.of("src/test/resources/folders", name);
    return Decoder.load(folder, LoadOptions.builder().threads(1).build());
  }

  private static Score score(String name, String source, String target) {
    try (Decoder decoder = load(name)) {
      return decoder.score(List.of(source), List.of(target), "deu_Latn", "eng_Latn").get(0);
    }
  }

  private static List<String> decode(String name, String line, String from, String to) {
    DecodeOptions options =
        DecodeOptions.builder().beamSize(1).sourceLanguage(from).targetLanguage(to).build();
    try (Decoder decoder = load(name)) {
      return Fixtures.texts(decoder.decode(List.of(line), options).get(0));
    }
  }

  @Test
  void anAddedTokenIsOneToken() {
    Score score =
        score("nllb-added-token", "Wir gehen mit <name> nach Hause.", "We go home with <name>.");

    assertThat(score.logProb()).isCloseTo(-140.083, within(2e-3));
    assertThat(score.length()).isEqualTo(18);
  }

  @Test
  void tokenizerJsonOverridesTheSentencePieceModelBesideIt() {
    assertThat(score("nllb-extended-json", "Wir gehen nach Ŋoɔ.", "We go to Ŋoɔ.").logProb())
        .isCloseTo(-90.094, within(2e-3));
  }

  @Test
  void aConvertedMbart50TakesItsLanguages() {
    assertThat(decode("ct2-mbart50", "Das Haus ist alt.", "de_DE", "en_XX"))
        .containsExactly("The house is old.");
  }

  @Test
  void aConvertedModelNeedsOnlyTokenizerJson() {
    assertThat(decode("ct2-nllb-json", "Wir sollten nach Hause gehen.", "deu_Latn", "eng_Latn"))
        .containsExactly("I' sorry to ansow.");
  }
}
