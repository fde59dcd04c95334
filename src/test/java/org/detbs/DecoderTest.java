package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class DecoderTest {
  private static final DecodeOptions DEFAULTS = DecodeOptions.defaults();
  private static Decoder decoder;

  @BeforeAll
  static void load() {
    decoder = Decoder.load(Fixtures.MARIAN);
  }

  @AfterAll
  static void close() {
    decoder.close();
  }

  /** Returns sentences of many lengths, made of the examples' words. */
  @Test
  void aSentencesSetDoesNotDependOnItsBatch() {
    List<String> sentences = Fixtures.shuffledSentences(100);

    List<Translation> batched = decoder.decode(sentences, DEFAULTS);
    List<Translation> alone =
        decoder.decode(sentences, DEFAULTS.toBuilder().batchTokens(1).build());

    List<Integer> same =
        IntStream.range(0, 100)
            .filter(i -> Fixtures.texts(batched.get(i)).equals(Fixtures.texts(alone.get(i))))
            .boxed()
            .toList();
    assertThat(same).hasSizeGreaterThanOrEqualTo(99);
    for (int i : same) {
      assertThat(batched.get(i).source()).isEqualTo(sentences.get(i));
      assertThat(batched.get(i).hypotheses().get(4).logProb())
          .isCloseTo(alone.get(i).hypotheses().get(4).logProb(), within(1e-3));
    }
  }

  @Test
  void weightZeroIsBeamSearch() {
    DecodeOptions.Builder options = DecodeOptions.builder().beamSize(7);

    assertThat(decoder.decode(Fixtures.german(), options.strategy(Strategy.beam()).build()))
        .isEqualTo(
            decoder.decode(
                Fixtures.german(),
                options.strategy(Strategy.determinantal().withWeight(0)).build()));
  }

  @Test
  void uniqueDropsOnlyRepeatedTexts() {
    // Tokens 1 and 2 are two spellings of one text.
    CustomModel letters = new TableModel(4, (s, prefix) -> new double[] {0.4, 0.3, 0.2, 0.1});
    CustomModel model =
        new CustomModel() {
          @Override
          public int vocabularySize() {
            return 4;
          }

          @Override
          public int endToken() {
            return 0;
          }

          @Override
          public int[] encode(String text) {
            return letters.encode(text);
          }

          @Override
          public String decode(int[] tokens) {
            return letters.decode(tokens).replace('b', 'a');
          }

          @Override
          public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
            return letters.nextTokenLogits(sources, prefixes);
          }
        };
    DecodeOptions.Builder beam = DecodeOptions.builder().strategy(Strategy.beam()).beamSize(3);
    try (Decoder custom = Decoder.of(model)) {
      assertThat(Fixtures.texts(custom.decode(List.of("a"), beam.build()).get(0)))
          .containsExactly("a", "aa", "a");
      assertThat(Fixtures.texts(custom.decode(List.of("a"), beam.unique(true).build()).get(0)))
          .containsExactly("a", "aa");
    }
  }

  @Test
  void theUnknownTokenAndPadStayOutUnlessAllowed() {
    DecodeOptions.Builder all = DecodeOptions.builder().beamSize(200).maxLength(1).tokens(true);

    assertThat(decoder.decode(List.of("Ja"), all.build()).get(0).hypotheses())
        .flatMap(Hypothesis::tokens)
        .hasSizeGreaterThan(50)
        .doesNotContain("<unk>", "<pad>");
    assertThat(decoder.decode(List.of("Ja"), all.allowUnknown(true).build()).get(0).hypotheses())
        .flatMap(Hypothesis::tokens)
        .contains("<unk>")
        .doesNotContain("<pad>");
  }

  @Test
  void aBlankLineHasNoOutputsAndALongOneIsShortenedWithAWarning() {
    List<Translation> results = decoder.decode(List.of(" \t", "und ".repeat(100)), DEFAULTS);

    assertThat(results.get(0)).isEqualTo(new Translation(0, " \t", List.of(), null, null));
    assertThat(results.get(1).warning()).contains("model's limit of 64");
    assertThat(results.get(1).hypotheses()).hasSize(5);
  }

  @Test
  void aSentenceThatTheModelFailsOnFailsAlone() {
    TableModel model =
        new TableModel(
            2,
            (source, prefix) ->
                switch (source) {
                  case "nan" -> new double[] {0.5, Double.NaN};
                  case "boom" -> throw new ArithmeticException("out of order");
                  default -> new double[] {0.5, 0.5};
                });
    try (Decoder custom = Decoder.of(model)) {
      List<Translation> results = custom.decode(List.of("a", "nan", "boom", "b"), DEFAULTS);

      assertThat(results)
          .map(Translation::error)
          .containsExactly(
              null, "the model gave scores that are NaN or infinite", "out of order", null);
      assertThat(results).map(t -> t.hypotheses().size()).containsExactly(5, 0, 0, 5);
    }
  }

  @Test
  void aSentenceThatCannotFitIsRefusedWithTheSizeThatItNeeds() {
    DecodeOptions huge = DecodeOptions.builder().beamSize(1024).maxLength(60_000).build();
    try (Decoder custom = Decoder.of(new TableModel(2, (s, p) -> new double[] {0.5, 0.5}))) {
      assertThat(custom.decode(List.of("a"), huge).get(0).error())
          .matches(".*needs up to \\d+ MiB.*");
    }
  }

  @Test
  void optionsThatTheModelCannotMeetAreRefused() {
    assertThatThrownBy(
            () -> decoder.decode(List.of("Ja"), DecodeOptions.builder().maxLength(65).build()))
        .isInstanceOf(DecoderException.class)
        .hasMessage("max length 65 is above this model's limit of 64");
    assertThatThrownBy(
            () ->
                decoder.decode(List.of("Ja"), DecodeOptions.builder().targetLanguage("fr").build()))
        .isInstanceOf(DecoderException.class)
        .hasMessageContaining("no choice of target language");
  }

  @Test
  void aStreamIsReadLazilyAndKeepsItsOrder() {
    AtomicInteger read = new AtomicInteger();
    Stream<String> endless = Stream.generate(() -> "a".repeat(1 + read.getAndIncrement() % 5));
    try (Decoder custom = Decoder.of(new TableModel(2, (s, p) -> new double[] {0.9, 0.1}), 2);
        Stream<Translation> results = custom.decode(endless, DEFAULTS)) {
      assertThat(read).hasValue(0);
      List<Translation> first = results.limit(3000).toList();

      assertThat(read.get()).isLessThanOrEqualTo(3000 + 4096);
      assertThat(IntStream.range(0, 3000))
          .allMatch(i -> first.get(i).id() == i && first.get(i).source().length() == 1 + i % 5);
    }
  }

  @Test
  void aClosedDecoderRefusesCalls() {
    Decoder closed = Decoder.load(Fixtures.MARIAN);
    closed.close();
    closed.close();

    assertThatIllegalStateException().isThrownBy(() -> closed.decode(List.of("Ja"), DEFAULTS));
  }
}
