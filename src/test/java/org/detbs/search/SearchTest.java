package org.detbs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.IntStream;
import org.detbs.select.BeamSelector;
import org.detbs.select.Definitions;
import org.junit.jupiter.api.Test;

class SearchTest {
  private static final List<Sentence> BATCH =
      IntStream.range(1, 7).mapToObj(i -> new Sentence(i, new int[i], 20)).toList();

  private static List<Outcome> search(List<Sentence> batch, Model model, SearchSettings settings) {
    return Search.run(batch, model, new BeamSelector(settings), settings, new Meter());
  }

  @Test
  void beamSearchKeepsTheKBestCandidatesAtEveryStep() {
    ScriptedModel model = ScriptedModel.arbitrary(90);
    SearchSettings settings = new SearchSettings(4, 0.7, 0, 2, 2, new int[] {5});

    List<Outcome> outcomes = search(BATCH, model, settings);

    for (int i = 0; i < BATCH.size(); i++) {
      int[] source = BATCH.get(i).source();
      Beam beam = new Beam(0, BATCH.get(i), List.of(Prefix.EMPTY));
      while (!beam.ended()) {
        float[][] logits =
            beam.prefixes().stream()
                .filter(prefix -> !prefix.finished())
                .map(prefix -> model.logits(source, prefix.tokens()))
                .toArray(float[][]::new);
        List<Pick> best =
            Definitions.candidates(beam, logits, settings, false).stream()
                .limit(4)
                .map(c -> new Pick(c.parent(), c.token(), c.score(), c.logProb(), 0))
                .toList();
        beam = beam.advance(best, SearchSettings.unmasked(1, 0));
      }
      assertThat(outcomes.get(i).prefixes()).hasSize(4);
      for (int j = 0; j < 4; j++) {
        Prefix got = outcomes.get(i).prefixes().get(j);
        assertThat(got.tokens()).isEqualTo(beam.get(j).tokens());
        assertThat(got.score()).isCloseTo(beam.get(j).score(), within(1e-9));
        assertThat(got.logProb()).isCloseTo(beam.get(j).logProb(), within(1e-9));
      }
    }
  }

  @Test
  void finishedHypothesesSkipTheModelAndEndedSentencesLeaveTheBatch() {
    ScriptedModel model = ScriptedModel.arbitrary(30);

    List<Outcome> outcomes = search(BATCH, model, SearchSettings.unmasked(3, 0));

    assertThat(outcomes).flatMap(Outcome::prefixes).hasSize(18).allMatch(Prefix::finished);
    assertThat(model.steps)
        .allSatisfy(rows -> assertThat(rows.prefixes()).noneMatch(Prefix::finished));
    Rows last = model.steps.get(model.steps.size() - 1);
    assertThat(Arrays.stream(last.sentences()).distinct().count()).isLessThan(BATCH.size());
  }

  @Test
  void eachSentenceStopsAtItsOwnLengthLimit() {
    ScriptedModel model = new ScriptedModel(3, (source, prefix) -> new float[] {-50, 1, 2});
    List<Sentence> batch = List.of(new Sentence(0, new int[1], 2), new Sentence(1, new int[1], 5));

    List<Outcome> outcomes = search(batch, model, SearchSettings.unmasked(2, 0));

    assertThat(outcomes.get(0).prefixes()).hasSize(2).allMatch(p -> p.length() == 2);
    assertThat(outcomes.get(1).prefixes()).hasSize(2).allMatch(p -> p.length() == 5);
    assertThat(outcomes).flatMap(Outcome::prefixes).noneMatch(Prefix::finished);
  }

  @Test
  void aSentenceWithNoAllowedTokenFailsWithAReason() {
    ScriptedModel model = new ScriptedModel(2, (source, prefix) -> new float[] {0, 0});

    List<Outcome> outcomes = search(BATCH, model, new SearchSettings(2, 1, 0, 5, 1, new int[0]));

    assertThat(outcomes.get(0).failure()).contains("no token");
  }

  @Test
  void anInterruptStopsTheSearchAtTheNextStep() {
    ScriptedModel model =
        new ScriptedModel(
            2,
            (source, prefix) -> {
              Thread.currentThread().interrupt();
              return new float[] {-9, 0};
            });

    assertThatThrownBy(() -> search(BATCH, model, SearchSettings.unmasked(2, 0)))
        .isInstanceOf(CancellationException.class);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(model.steps).hasSize(1);
  }
}
