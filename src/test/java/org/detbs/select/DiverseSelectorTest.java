package org.detbs.select;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.search.Beam;
import org.detbs.search.Meter;
import org.detbs.search.Outcome;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.ScriptedModel;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiverseSelectorTest {
  private final ScriptedModel model = ScriptedModel.arbitrary(40);

  @ParameterizedTest(name = "k={0}, {1} groups, w={2}")
  @CsvSource({"4, 4, 0.8", "6, 3, 2", "7, 3, 0.5", "5, 1, 9", "6, 6, 100", "4, 2, 0"})
  void matchesItsDefinitionAndLosesNoGroup(int k, int groups, double weight) {
    SearchSettings settings = new SearchSettings(k, 0.8, 0, 1, 0, new int[] {3});
    List<Sentence> batch =
        IntStream.range(1, 6).mapToObj(i -> new Sentence(i, new int[i], 25)).toList();

    List<Outcome> outcomes =
        Search.run(
            batch, model, new DiverseSelector(settings, groups, weight), settings, new Meter());

    for (int i = 0; i < batch.size(); i++) {
      assertThat(outcomes.get(i).prefixes().stream().map(p -> Arrays.toString(p.tokens())).toList())
          .hasSize(k)
          .isEqualTo(definition(batch.get(i), settings, groups, weight));
    }
    assertThat(outcomes)
        .as("groups that finish at different steps")
        .anyMatch(o -> o.prefixes().stream().map(Prefix::length).distinct().count() > 1);
  }

  /** Separate beams, advanced in turn over all their candidates. */
  private List<String> definition(Sentence sentence, SearchSettings settings, int count, double w) {
    List<Beam> groups =
        new ArrayList<>(Collections.nCopies(count, new Beam(0, sentence, List.of(Prefix.EMPTY))));
    while (!groups.stream().allMatch(Beam::ended)) {
      List<Integer> chosen = new ArrayList<>();
      for (int g = 0; g < count; g++) {
        Beam group = groups.get(g);
        float[][] logits =
            group.prefixes().stream()
                .filter(prefix -> !prefix.finished())
                .map(prefix -> model.logits(sentence.source(), prefix.tokens()))
                .toArray(float[][]::new);
        List<Pick> picks =
            Definitions.candidates(group, logits, settings, false).stream()
                .sorted(
                    Comparator.comparingDouble(
                        c -> w * Collections.frequency(chosen, c.token()) - c.score()))
                .limit((settings.beamSize() + count - 1L - g) / count)
                .map(c -> new Pick(c.parent(), c.token(), c.score(), c.logProb(), 0))
                .toList();
        picks.stream().filter(pick -> !pick.carried()).forEach(pick -> chosen.add(pick.token()));
        groups.set(g, group.advance(picks, SearchSettings.unmasked(1, 0)));
      }
    }
    return groups.stream()
        .flatMap(g -> g.prefixes().stream())
        .map(p -> Arrays.toString(p.tokens()))
        .toList();
  }
}
