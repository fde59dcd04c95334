package org.detbs.select;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Pick;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings.Form;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DeterminantalSelectorTest extends SelectorContract {
  @Override
  protected Selector selector(SearchSettings search, DeterminantalSettings settings) {
    return new DeterminantalSelector(search, settings);
  }

  /** Flat logits overflow the shortlists, and steep ones do not; both occur in each batch. */
  @ParameterizedTest
  @EnumSource(Form.class)
  void picksWhatTheDefinitionPicksAboveANarrowFloorUnderALargeMask(Form form) {
    Random random = new Random(5);
    int vocabulary = 150;
    int[] banned = IntStream.range(1, vocabulary).filter(token -> token % 3 > 0).toArray();
    SearchSettings search = new SearchSettings(7, 1, Beams.END, 2, 0, banned);
    DeterminantalSettings settings =
        Beams.settings(form, 0.3, form == Form.ADDITIVE ? 0.5 : Beams.OFF);
    Selector selector = selector(search, settings);
    List<Beam> beams = List.of(Beams.empty(0, 9), Beams.empty(1, 9));
    for (int step = 0; step < 5; step++) {
      float[][][] logits = new float[2][][];
      for (int i = 0; i < 2; i++) {
        logits[i] =
            Beams.logits(random, beams.get(i).rows(), vocabulary, (step + i) % 2 == 0 ? 0.1 : 3);
      }
      float[][] rows = Stream.of(logits).flatMap(Stream::of).toArray(float[][]::new);
      List<Selection> selections = selector.select(beams, HostLogits.of(rows, vocabulary, 1));
      List<Beam> next = new ArrayList<>();
      for (int i = 0; i < 2; i++) {
        List<Pick> picks = selections.get(i).picks();
        assertThat(choices(picks))
            .isEqualTo(choices(Definitions.select(beams.get(i), logits[i], search, settings)));
        next.add(beams.get(i).advance(picks, search));
      }
      beams = next;
    }
  }
}
