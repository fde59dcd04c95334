package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Banned phrases through the library, with each family's own tokeniser. */
class BansTest {
  private static final List<Strategy> STRATEGIES =
      List.of(
          Strategy.determinantal(), Strategy.beam(), Strategy.diverse(), Strategy.stochastic(1));

  static List<Path> models() {
    return Fixtures.all();
  }

  private static Pattern wholeWords(String phrase) {
    return Pattern.compile(
        "(?<![\\p{L}\\p{M}\\p{Nd}])" + Pattern.quote(phrase) + "(?![\\p{L}\\p{M}\\p{Nd}])");
  }

  @ParameterizedTest
  @MethodSource("models")
  void noOutputHoldsAWordThatTheModelLikesOnceItIsBanned(Path model) {
    Fixtures.Recorded sample = Fixtures.recorded(model).get(0);
    DecodeOptions.Builder options = DecodeOptions.builder().beamSize(3).maxLength(8);
    Optional.ofNullable(sample.sourceLanguage()).ifPresent(options::sourceLanguage);
    Optional.ofNullable(sample.targetLanguage()).ifPresent(options::targetLanguage);
    LoadOptions.Builder load = LoadOptions.builder().pretokenized(sample.pretokenized());
    Optional.ofNullable(sample.sourceLanguage()).ifPresent(load::sourceLanguage);
    Optional.ofNullable(sample.targetLanguage()).ifPresent(load::targetLanguage);
    try (Decoder decoder = Decoder.load(model, load.build())) {
      List<String> source = List.of(sample.source());
      String free =
          String.join(" ", Fixtures.texts(decoder.decode(source, options.build()).get(0)));
      List<String> words =
          Pattern.compile("[\\p{L}\\p{Nd}]+")
              .matcher(free)
              .results()
              .map(MatchResult::group)
              .toList();
      assertThat(words).isNotEmpty();

      for (Strategy strategy : STRATEGIES) {
        List<String> texts =
            Fixtures.texts(
                decoder
                    .decode(source, options.strategy(strategy).bannedPhrases(words).build())
                    .get(0));
        assertThat(texts).isNotEmpty();
        words.forEach(
            word -> assertThat(texts).noneMatch(text -> wholeWords(word).matcher(text).find()));
      }
    }
  }

  @Test
  void theDemoFindsOtherWordsAndKeepsPartsOfThePhrase() {
    try (Decoder demo = Decoder.load(Fixtures.DEMO)) {
      DecodeOptions options =
          DecodeOptions.builder().bannedPhrases(List.of("gets dark", "should")).build();
      List<String> texts =
          Fixtures.texts(
              demo.decode(List.of("Wir sollten nach Hause gehen, bevor es dunkel wird."), options)
                  .get(0));

      assertThat(texts)
          .hasSize(5)
          .noneMatch(wholeWords("gets dark").asPredicate())
          .noneMatch(wholeWords("should").asPredicate());
      assertThat(texts).anyMatch(wholeWords("dark").asPredicate());
    }
  }
}
