package org.detbs.corpus.format;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Collectors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WordDiffTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "We should go home.   | We should go home. | We should go home.",
        "We ought to go home! | We should go home. | We [ought] [to] go home[!]",
        "We go.               | We should go home. | We go.",
        "I don't know.        | I do not know.     | I [don't] know.",
        "我很好               | 我不好             | 我[很]好",
      })
  void marksTheWordsThatTheBestOutputLacks(String text, String best, String marked) {
    assertThat(
            WordDiff.of(text, best).stream()
                .map(part -> part.differs() ? "[" + part.text() + "]" : part.text())
                .collect(Collectors.joining()))
        .isEqualTo(marked);
  }
}
