package org.detbs.select;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.detbs.select.Beams.END;
import static org.detbs.select.Beams.OFF;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.detbs.cases.CaseFile;
import org.detbs.cases.SelectionCase;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings.Form;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What every determinantal selector must do, on any device. */
public abstract class SelectorContract {
  protected abstract Selector selector(SearchSettings search, DeterminantalSettings settings);

  /** Returns how many random searches to hold against the definition. */
  protected int seeds() {
    return 60;
  }

  /** Returns the widest beam to try. */
  protected int widestBeam() {
    return 100;
  }

  @Test
  void picksWhatEveryBundledCaseExpects() {
    List<SelectionCase> cases = CaseFile.bundled();
    assertThat(cases).hasSize(300);
    for (int i = 0; i < cases.size(); i++) {
      assertThat(cases.get(i).replay(this::selector)).as("case %d", i + 1).isEmpty();
    }
  }

  @Test
  void picksWhatTheFullComputationPicksAtEveryStepOfABatch() {
    for (int seed = 0; seed < seeds(); seed++) {
      Random random = new Random(seed * 7919L);
      int vocabulary = new int[] {4, 12, 70}[seed % 3];
      SearchSettings search =
          new SearchSettings(
              1 + random.nextInt(5),
              new double[] {1, 1, 0.6, 1.5}[random.nextInt(4)],
              END,
              random.nextInt(3),
              random.nextInt(4),
              random.nextBoolean() ? new int[] {1} : new int[0]);
      DeterminantalSettings settings = Beams.randomSettings(random);
      List<Beam> beams = List.of(Beams.empty(0, 3), Beams.empty(1, 6), Beams.empty(2, 5));
      try (Selector selector = selector(search, settings)) {
        while (!beams.isEmpty()) {
          int rows = beams.stream().mapToInt(Beam::rows).sum();
          float[][] logits = Beams.logits(random, rows, vocabulary, 1.5);
          List<Selection> selections =
              selector.select(beams, HostLogits.of(logits, vocabulary, search.temperature()));
          List<Beam> next = new ArrayList<>();
          int row = 0;
          for (int i = 0; i < beams.size(); i++) {
            Beam beam = beams.get(i);
            float[][] own = Arrays.copyOfRange(logits, row, row + beam.rows());
            row += beam.rows();
            List<Pick> picks = selections.get(i).picks();
            assertSame(picks, Definitions.select(beam, own, search, settings), "seed " + seed);
            next.add(beam.advance(picks, SearchSettings.unmasked(1, END)));
          }
          beams = next.stream().filter(beam -> !beam.ended()).toList();
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Form.class)
  void isBeamSearchAtWeightZeroEvenWithScoresNearMinus2000(Form form) {
    Beam beam = Beams.of(-2000, 0.3, new int[] {1, 2}, new int[] {3, END}, new int[] {1, 4});
    float[][] logits = Beams.logits(new Random(1), 2, 40, 1);
    SearchSettings search = SearchSettings.unmasked(6, END);
    DeterminantalSettings settings =
        new DeterminantalSettings(form, 0, OFF, 2, 0.1, false, false, false);

    List<Pick> picks = select(beam, logits, search, settings).picks();

    assertThat(choices(picks))
        .isEqualTo(
            Definitions.candidates(beam, logits, search, false).stream()
                .limit(6)
                .map(c -> List.of(c.parent(), c.token()))
                .toList());
    assertThat(picks.get(5).value())
        .isCloseTo(picks.stream().mapToDouble(Pick::score).sum(), within(1e-6));
  }

  @ParameterizedTest
  @EnumSource(Form.class)
  void picksEveryAllowedCandidateWhenThereAreFewerThanK(Form form) {
    Beam beam = Beams.of(-1, 5, new int[] {2, 2}, new int[] {2, END});
    float[][] logits = {{0, 9, -30, 1, Float.NEGATIVE_INFINITY}};
    SearchSettings search = new SearchSettings(8, 1, END, 0, 0, new int[] {1});

    assertThat(choices(select(beam, logits, search, Beams.settings(form, 1, 0.5)).picks()))
        .containsExactlyInAnyOrder(
            List.of(0, 0), List.of(0, 2), List.of(0, 3), List.of(1, Pick.CARRIED));
  }

  @ParameterizedTest
  @EnumSource(Form.class)
  void breaksTiesByTheLowerParentAndThenTheLowerToken(Form form) {
    Beam beam = Beams.of(-1, 0, new int[] {200}, new int[] {201});
    float[][] logits = new float[2][300];
    SearchSettings search = SearchSettings.unmasked(3, END);

    assertThat(choices(select(beam, logits, search, Beams.settings(form, 0, OFF)).picks()))
        .containsExactly(List.of(0, 0), List.of(0, 1), List.of(0, 2));
    DeterminantalSettings diverse = Beams.settings(form, 1, OFF);
    assertSame(
        select(beam, logits, search, diverse).picks(),
        Definitions.select(beam, logits, search, diverse),
        "equal scores");
  }

  @Test
  void ranksCandidatesThatAddNothingLastAndByScore() {
    // To a unigram kernel the two parents are the same, and D is far too small to part them.
    Beam beam = Beams.of(-900, 0.25, new int[] {1, 2}, new int[] {2, 1});
    float[][] logits = {{0, 1, 2}, {0, 1, 2}};
    DeterminantalSettings settings =
        new DeterminantalSettings(Form.ADDITIVE, 1, OFF, 1, 0.5, false, false, false);

    List<Pick> picks = select(beam, logits, SearchSettings.unmasked(6, END), settings).picks();

    assertSound(picks, 6);
    assertThat(picks.subList(0, 3)).allMatch(pick -> pick.parent() == 0);
    assertThat(choices(picks.subList(3, 6)))
        .containsExactly(List.of(1, 2), List.of(1, 1), List.of(1, 0));
  }

  @Test
  void normalisesQualityOverWhatTheMasksLeaveHoweverLittle() {
    Beam beam = Beams.of(-1, 0.5, new int[] {1}, new int[] {2});
    float[][] logits = {{60, 1, 2, 3, 0}, {70, 12, 9, 11, 10}};
    SearchSettings search = new SearchSettings(3, 1, END, 5, 0, new int[0]);
    DeterminantalSettings settings = Beams.settings(Form.ADDITIVE, 0.1, 2);

    assertSame(
        select(beam, logits, search, settings).picks(),
        Definitions.select(beam, logits, search, settings),
        "masked end token");
  }

  @ParameterizedTest
  @EnumSource(Form.class)
  void staysSoundOn500RepeatedTokensAtOrder8(Form form) {
    int[][] strings = new int[3][500];
    Arrays.fill(strings[0], 1);
    Arrays.setAll(strings[1], i -> i == 250 ? 2 : 1);
    Arrays.setAll(strings[2], i -> 1 + i % 2);
    DeterminantalSettings settings =
        new DeterminantalSettings(form, 0.4, OFF, 8, 1, false, false, false);
    float[][] logits = Beams.logits(new Random(2), 3, 6, 1);

    assertSound(
        select(Beams.of(-1200, 1, strings), logits, SearchSettings.unmasked(3, END), settings)
            .picks(),
        3);
  }

  @Test
  void fillsAWideBeam() {
    int k = widestBeam();
    int[][] strings =
        IntStream.range(0, k)
            .mapToObj(i -> new int[] {1 + i / 10, 1 + i % 10})
            .toArray(int[][]::new);
    float[][] logits = Beams.logits(new Random(3), k, 150, 2);

    assertSound(
        select(
                Beams.of(-3, 0.02, strings),
                logits,
                SearchSettings.unmasked(k, END),
                Beams.settings(Form.ADDITIVE, 0.1, 2))
            .picks(),
        k);
  }

  @Test
  void failsOnlyTheSentenceWhoseScoresAreNotNumbers() {
    for (float bad : new float[] {Float.NaN, Float.POSITIVE_INFINITY}) {
      float[][] logits = Beams.logits(new Random(4), 2, 100, 1);
      logits[0][77] = bad;
      SearchSettings search = SearchSettings.unmasked(3, END);
      DeterminantalSettings settings = Beams.settings(Form.ADDITIVE, 0.1, 2);
      List<Beam> beams = List.of(Beams.empty(0, 4), Beams.empty(1, 4));
      try (Selector selector = selector(search, settings)) {
        List<Selection> selections = selector.select(beams, HostLogits.of(logits, 100, 1));

        assertThat(selections.get(0).failure()).contains("NaN");
        assertSame(
            selections.get(1).picks(),
            Definitions.select(beams.get(1), new float[][] {logits[1]}, search, settings),
            "the sound sentence");
      }
    }
  }

  private Selection select(
      Beam beam, float[][] logits, SearchSettings search, DeterminantalSettings settings) {
    try (Selector selector = selector(search, settings)) {
      HostLogits rows = HostLogits.of(logits, logits[0].length, search.temperature());
      return selector.select(List.of(beam), rows).get(0);
    }
  }

  static List<List<Integer>> choices(List<Pick> picks) {
    return picks.stream().map(pick -> List.of(pick.parent(), pick.token())).toList();
  }

  private static void assertSound(List<Pick> picks, int count) {
    assertThat(choices(picks)).hasSize(count).doesNotHaveDuplicates();
    assertThat(picks).allMatch(p -> Double.isFinite(p.score()) && !Double.isNaN(p.value()));
  }

  private static void assertSame(List<Pick> got, List<Pick> want, String context) {
    assertThat(choices(got)).as(context).isEqualTo(choices(want));
    for (int n = 0; n < got.size(); n++) {
      assertThat(got.get(n).score()).as(context).isCloseTo(want.get(n).score(), within(1e-6));
      assertThat(got.get(n).logProb()).as(context).isCloseTo(want.get(n).logProb(), within(1e-6));
      // Below this, a determinant is rounding noise in the twin and zero by rule in a selector.
      if (want.get(n).value() - (n == 0 ? 0 : want.get(n - 1).value()) < -20) {
        return;
      }
      assertThat(got.get(n).value()).as(context).isCloseTo(want.get(n).value(), within(1e-6));
    }
  }
}
