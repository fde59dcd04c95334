package org.detbs.text;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CleaningTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "Sie ist mü\u00adde.",
        "Sie\u2060 ist \ufeffmüde.",
        "\u001b[1;31mSie\u001b(B\u001b[m ist müde.\u001b[0m\u001b[K",
        "\u001b]8;;https://example.org\u001b\\Sie\u001b]8;;\u0007 ist müde.",
        "Sie ist müde. \0\0\0",
        "Sie ist müde.\u001a",
        "\u200e Sie i\u200bst mü\u200cde.\u200d",
        "Sie ist mu\u00ad\u0308de."
      })
  void invisibleCharactersWithoutMeaningDoNotReachTheModel(String line) {
    assertThat(Cleaning.forModel(line)).isEqualTo("Sie ist müde.");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"\u00ad", "\u2060", "\u200d", " \u200b\u200c ", "\0", "\ufe0f", "\u001b[0m"})
  void aLineOfNothingElseIsBlank(String line) {
    assertThat(Cleaning.forModel(line)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "می\u200cخواهم",
        "क्\u200dष",
        "അവന്\u200d",
        "👩🏽\u200d💻",
        "❤\ufe0f\u200d🔥",
        "🙂\u200d↔\ufe0f",
        "1\ufe0f\u20e3",
        "ខ្ញុំ\u200bទៅ",
        "eins\0zwei",
        "[0m bleibt"
      })
  void charactersThatCarryMeaningStay(String line) {
    assertThat(Cleaning.forModel(line)).isEqualTo(line);
  }

  @Test
  void aRecordsSourceKeepsItsInvisibleCharacters() {
    assertThat(Cleaning.clean(" mü\u00adde\u0085")).isEqualTo("mü\u00adde\u0085");
  }
}
