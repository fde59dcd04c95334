package org.detbs.eval;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.detbs.Determinantal;
import org.detbs.Hypothesis;
import org.detbs.Strategy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The tables, the tuner and the baseline, on made-up measurements. */
class ComparisonTest {
  private static Evaluation result(double diversity, double... medians) {
    double bleu = Arrays.stream(medians).average().orElseThrow();
    return new Evaluation(
        medians.length,
        Map.of(
            Measure.DIVERSITY,
            diversity,
            Measure.PAIRWISE_BLEU,
            100 - 100 * diversity,
            Measure.MEDIAN_BLEU,
            bleu),
        Map.of(Measure.MEDIAN_BLEU, medians));
  }

  private static Point point(Series series, double value, double diversity, double... medians) {
    return new Point(new Setting(5, series, value), result(diversity, medians));
  }

  @ParameterizedTest
  @EnumSource(names = {"DIVERSITY", "PAIRWISE_BLEU"})
  void theTablesTakeTheMostDiversePointAtEqualBleuAndInterpolateAtEqualDiversity(Measure against) {
    String tables =
        Tables.markdown(
            List.of(
                point(Series.DIVERSE, 0.8, 0.35, 25, 27),
                point(Series.OVERSAMPLE, 2, 0.352, 28, 30),
                point(Series.ADDITIVE, 1, 0.36, 28, 30),
                point(Series.PRODUCT, 0.5, 0.25, 30.5, 32.5),
                point(Series.PRODUCT, 2, 0.5, 26, 28),
                point(Series.PRODUCT, 1, 0.3, 30, 32),
                point(Series.BEAM, 1, 0.2, 29, 31)),
            new Axes(Measure.MEDIAN_BLEU, against));

    assertThat(tables)
        .contains("| determinantal, product | weight 1 | 31.00 |")
        .contains("| determinantal, product | weight 2 | 27.00 | -3.00 (-3.00 to -3.00) |")
        .contains("| diverse beam search | none |")
        .contains("| determinantal, oversampled | 29.00 | +3.00")
        .contains("| determinantal, additive | its grid does not span")
        .contains("| determinantal, product | 30.00 | +4.00 (+4.00 to +4.00) |");
  }

  @Test
  void theBootstrapIntervalIsAboutTwoStandardErrorsEachWay() {
    double[] differences = IntStream.range(0, 400).mapToDouble(i -> i % 2 == 0 ? 11 : -9).toArray();

    Bootstrap.Interval interval = Bootstrap.difference(differences, new double[400]);

    assertThat(interval.mean()).isEqualTo(1);
    assertThat(interval.low()).isCloseTo(1 - 1.96 * 10 / 20, within(0.1));
    assertThat(interval.high()).isCloseTo(1 + 1.96 * 10 / 20, within(0.1));
  }

  @ParameterizedTest
  @EnumSource(names = {"DIVERSITY", "PAIRWISE_BLEU"})
  void theTunerTakesTheBestKernelAndThenTheMostDiverseWeightWithinTheLoss(Measure against) {
    Tuner tuner =
        new Tuner(
            Strategy.determinantal(),
            new Axes(Measure.MEDIAN_BLEU, against),
            strategy ->
                strategy instanceof Determinantal d
                    ? result(
                        0.2 + d.weight() / 10 + (d.ngram() == 3 && d.decay() == 0.5 ? 0.01 : 0),
                        30 - d.weight())
                    : result(0.2, 30));

    Determinantal best =
        (Determinantal) tuner.tune(Tuner.NGRAMS, Tuner.DECAYS, 2.5).best().strategy();
    Tuner.Result lossless = tuner.tune(Tuner.NGRAMS, Tuner.DECAYS, 0);

    assertThat(List.<Object>of(best.objective(), best.weight(), best.ngram(), best.decay()))
        .containsExactly(Determinantal.Objective.PRODUCT, 2.0, 3, 0.5);
    assertThat(lossless.best()).isEqualTo(lossless.beam());
  }

  @Test
  void diverseMbrTradesAgreementForDifference() {
    DiverseMbr pool =
        new DiverseMbr(
            Stream.of("a b c d e", "a b c d e", "a b c d e", "v w x y z", "v w x y z")
                .map(text -> new Hypothesis(text, 0, 0, 1, true, List.of(), List.of()))
                .toList(),
            false,
            BleuTokenizer.V13A);

    // Utilities are 50 and 25; a second copy costs the weight times 200.
    assertThat(pool.pick(2, 0.1).texts()).containsExactly("a b c d e", "a b c d e");
    assertThat(pool.pick(2, 0.15).texts()).containsExactly("a b c d e", "v w x y z");
  }

  @Test
  void weightedMbrFollowsProbabilityWherePlainMbrCountsCandidates() {
    List<Hypothesis> candidates =
        Stream.of("a b c d e", "v w x y z", "v w x y z")
            .map(
                t ->
                    new Hypothesis(
                        t, t.startsWith("a") ? -900 : -901, 0, 1, true, List.of(), List.of()))
            .toList();

    assertThat(new DiverseMbr(candidates, false, BleuTokenizer.V13A).pick(1, 0).texts())
        .containsExactly("v w x y z");
    assertThat(new DiverseMbr(candidates, true, BleuTokenizer.V13A).pick(1, 0).texts())
        .containsExactly("a b c d e");
  }
}
