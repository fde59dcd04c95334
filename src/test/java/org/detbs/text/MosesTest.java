package org.detbs.text;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.Gson;
import java.util.List;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;

/** Moses' rules, compared with sacremoses. */
class MosesTest {
  record Case(
      String language,
      String line,
      String words,
      String plainWords,
      String punctuated,
      String normalised,
      String joined) {}

  private static final List<Case> CASES =
      Fixtures.lines(Fixtures.FOLDER.resolve("moses.jsonl")).stream()
          .map(line -> new Gson().fromJson(line, Case.class))
          .toList();

  @Test
  void aLineIsSplitIntoTheSameWords() {
    for (Case want : CASES) {
      assertThat(String.join(" ", new MosesWords(want.language(), true, true).split(want.line())))
          .as(want.line())
          .isEqualTo(want.words());
      assertThat(String.join(" ", new MosesWords(want.language(), false, false).split(want.line())))
          .as(want.line())
          .isEqualTo(want.plainWords());
    }
  }

  @Test
  void punctuationIsNormalisedInTheSameWay() {
    for (Case want : CASES) {
      assertThat(MosesPunctuation.normaliser(want.language()).apply(want.line()))
          .as(want.line())
          .isEqualTo(want.normalised());
      assertThat(MosesPunctuation.normalising(want.language()).apply(want.line()))
          .as(want.line())
          .isEqualTo(want.punctuated());
    }
  }

  @Test
  void wordsAreJoinedInTheSameWay() {
    for (Case want : CASES) {
      assertThat(MosesSpacing.join(Words.of(want.words()), want.language()))
          .as(want.words())
          .isEqualTo(want.joined());
    }
  }
}
