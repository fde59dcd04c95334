package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.detbs.LoadOptions.Selector;
import org.detbs.cuda.OnDevice;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Every tiny model, on the device, with each strategy, selector and precision, against the CPU. */
@OnDevice
class EveryFamilyOnDeviceTest {
  private static final int K = 3;
  private static final int LENGTH = 5;
  private static final List<Precision> PRECISIONS =
      List.of(Precision.FP32, Precision.FP16, Precision.BF16);

  /** The strategies that the CUDA selectors serve. */
  private static final List<Strategy> GREEDY =
      List.of(
          Strategy.determinantal(),
          Strategy.determinantal()
              .withObjective(Determinantal.Objective.PRODUCT)
              .withOversample(4));

  /** Those that select on the CPU, from logits on the device. */
  private static final List<Strategy> OTHERS =
      List.of(
          Strategy.determinantal().withSampling(1),
          Strategy.beam(),
          Strategy.diverse(),
          Strategy.stochastic(1));

  /**
   * How far a token's log-probability may be from the CPU's. fp16 keeps 11 bits and bf16 keeps 8,
   * so a logit of 16 to 32 alone is rounded by up to 0.008 or 0.06; the layers add more, most of
   * all to a few tokens of a random model. In fp16 this is the limit that `detbs check` uses.
   */
  private static final Map<Precision, Double> TOLERANCE =
      Map.of(Precision.FP32, 1e-3, Precision.FP16, 0.1, Precision.BF16, 0.5);

  /** A selector sees only logits, so the models take turns to try the others in each precision. */
  static Stream<Arguments> fixtures() {
    List<DeviceFixture> all = DeviceFixture.all();
    return IntStream.range(0, all.size())
        .mapToObj(i -> Arguments.of(all.get(i), PRECISIONS.get(i % PRECISIONS.size())));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("fixtures")
  void givesTheCpusResultWithinThePrecisionsRounding(
      DeviceFixture model, Precision precisionForOtherSelectors) {
    Map<Strategy, List<Translation>> expected = new LinkedHashMap<>();
    List<Score> expectedScores;
    try (Decoder cpu = model.load("cpu", Precision.FP32, Selector.AUTO)) {
      expected.putAll(decode(model, cpu, GREEDY));
      expected.putAll(decode(model, cpu, OTHERS));
      expectedScores = model.score(cpu);
    }
    for (Precision precision : PRECISIONS) {
      Map<Strategy, List<Translation>> fused;
      try (Decoder device = model.load("cuda", precision, Selector.AUTO)) {
        assertThat(device.description()).contains("cuda:0", "cuda-fused");
        fused = decode(model, device, GREEDY);
        assertClose(precision, fused, expected);
        assertClose(precision, decode(model, device, OTHERS), expected);
        assertScoresClose(precision, model.score(device), expectedScores);
      }
      if (precision != precisionForOtherSelectors) {
        continue;
      }
      // They read the same logits as cuda-fused did, so they must agree with it even in 16 bits.
      for (Selector selector : List.of(Selector.CUDA_DENSE, Selector.CPU)) {
        try (Decoder device = model.load("cuda", precision, selector)) {
          decode(model, device, GREEDY)
              .forEach((by, got) -> assertSame(got, fused.get(by), precision + " " + selector));
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "fixtures/marian, We should",
    "fixtures/fairseq-conv, hul",
    "language-models/qwen3, We should"
  })
  void followsPrefixesBansAndLineBreaksAsTheCpuDoes(String name, String prefix) {
    DeviceFixture model = DeviceFixture.of(Fixtures.FOLDER.resolveSibling(name));
    DecodeOptions.Builder options = model.options().beamSize(K).maxLength(14).tokens(true);
    options.oneLine(model.pairs().get(0).prompt() != null);
    List<String> prefixes = List.of(prefix, "", prefix.substring(0, 1));
    long[] ids = {0, 1, 2};
    List<Translation> expected;
    try (Decoder cpu = model.load("cpu", Precision.FP32, Selector.AUTO)) {
      List<Translation> free = cpu.decode(model.sources(), prefixes, ids, options.build());
      options.bannedPhrases(List.of(firstWord(free.get(1))));
      expected = cpu.decode(model.sources(), prefixes, ids, options.build());
      assertThat(Fixtures.texts(expected.get(1)))
          .isNotEmpty()
          .isNotEqualTo(Fixtures.texts(free.get(1)));
      assertThat(Fixtures.texts(expected.get(0))).hasSize(K).allMatch(t -> t.startsWith(prefix));
    }
    for (Selector selector : List.of(Selector.CUDA_FUSED, Selector.CUDA_DENSE, Selector.CPU)) {
      try (Decoder device = model.load("cuda", Precision.FP32, selector)) {
        assertSame(
            device.decode(model.sources(), prefixes, ids, options.build()),
            expected,
            selector.name());
      }
    }
  }

  private static String firstWord(Translation translation) {
    Matcher word =
        Pattern.compile("\\p{L}+").matcher(String.join(" ", Fixtures.texts(translation)));
    assertThat(word.find()).isTrue();
    return word.group();
  }

  private static Map<Strategy, List<Translation>> decode(
      DeviceFixture model, Decoder decoder, List<Strategy> strategies) {
    DecodeOptions.Builder options = model.options().beamSize(K).maxLength(LENGTH).tokens(true);
    Map<Strategy, List<Translation>> results = new LinkedHashMap<>();
    for (Strategy strategy : strategies) {
      results.put(strategy, decoder.decode(model.sources(), options.strategy(strategy).build()));
      assertThat(results.get(strategy))
          .as("%s on %s", strategy, decoder.description())
          .allMatch(DeviceFixture::wasSearched);
    }
    return results;
  }

  private static void assertSame(List<Translation> got, List<Translation> want, String setting) {
    assertThat(got)
        .as(setting)
        .usingRecursiveComparison()
        .withEqualsForType((a, b) -> Math.abs(a - b) < 1e-3, Double.class)
        .isEqualTo(want);
  }

  /**
   * In fp32 the sets must be the CPU's. In 16 bits, rounding may swap nearly tied candidates, and
   * the searches then part. So there, most tokens must follow an output of the CPU's, and each that
   * does must have the CPU's log-probability. The share is taken over the strategies together,
   * because one changed draw sends a sampler elsewhere for good.
   */
  private static void assertClose(
      Precision precision,
      Map<Strategy, List<Translation>> results,
      Map<Strategy, List<Translation>> expected) {
    if (precision == Precision.FP32) {
      results.forEach((by, got) -> assertSame(got, expected.get(by), by.toString()));
      return;
    }
    Map<List<Object>, Double> known = new HashMap<>();
    expected.values().forEach(translations -> known.putAll(logProbsByPrefix(translations)));
    int all = 0;
    int followed = 0;
    for (Map.Entry<Strategy, List<Translation>> result : results.entrySet()) {
      for (Map.Entry<List<Object>, Double> token : logProbsByPrefix(result.getValue()).entrySet()) {
        all++;
        if (known.containsKey(token.getKey())) {
          followed++;
          assertThat(token.getValue())
              .as("%s in %s: %s", result.getKey(), precision, token.getKey())
              .isCloseTo(known.get(token.getKey()), within(TOLERANCE.get(precision)));
        }
      }
    }
    assertThat(followed).as("%s in %s", results.keySet(), precision).isGreaterThan(all / 2);
  }

  /** Maps a sentence's number and the start of an output to its last token's log-probability. */
  private static Map<List<Object>, Double> logProbsByPrefix(List<Translation> translations) {
    Map<List<Object>, Double> logProbs = new HashMap<>();
    for (Translation translation : translations) {
      for (Hypothesis output : translation.hypotheses()) {
        List<Object> prefix = new ArrayList<>(List.of(translation.id()));
        for (int i = 0; i < output.tokens().size(); i++) {
          prefix.add(output.tokens().get(i));
          logProbs.put(List.copyOf(prefix), output.tokenLogProbs().get(i));
        }
      }
    }
    return logProbs;
  }

  /** The tokens' errors are independent, so that of their sum grows with the root of the length. */
  private static void assertScoresClose(Precision precision, List<Score> got, List<Score> want) {
    for (int i = 0; i < want.size(); i++) {
      Score score = want.get(i);
      assertThat(got.get(i).error()).isNull();
      assertThat(got.get(i).length()).isPositive().isEqualTo(score.length());
      assertThat(got.get(i).logProb())
          .as("score in %s", precision)
          .isCloseTo(score.logProb(), within(TOLERANCE.get(precision) * Math.sqrt(score.length())));
    }
  }
}
