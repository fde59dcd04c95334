package org.detbs.select;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Outcome;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.ScriptedModel;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.Definitions.Candidate;
import org.detbs.select.DeterminantalSettings.Form;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Frequencies over many lines, held against enumerated distributions. */
class SamplersTest {
  private static final int DRAWS = 20_000;

  /** Pearson's statistic must be within five standard deviations of its mean. */
  private static <T> void assertFrequencies(List<T> draws, Map<T, Double> chances) {
    assertThat(chances.keySet()).containsAll(draws.stream().distinct().toList());
    Map<T, Integer> counts = new HashMap<>();
    draws.forEach(draw -> counts.merge(draw, 1, Integer::sum));
    double statistic = 0;
    double rareExpected = 1e-9;
    double rareSeen = 0;
    int cells = 0;
    for (Map.Entry<T, Double> chance : chances.entrySet()) {
      double expected = chance.getValue() * draws.size();
      int seen = counts.getOrDefault(chance.getKey(), 0);
      if (expected < 5) {
        rareExpected += expected;
        rareSeen += seen;
      } else {
        statistic += Math.pow(seen - expected, 2) / expected;
        cells++;
      }
    }
    statistic += Math.pow(rareSeen - rareExpected, 2) / Math.max(5, rareExpected);
    assertThat(cells).isGreaterThan(8);
    assertThat(statistic).isLessThan(cells + 5 * Math.sqrt(2.0 * cells));
  }

  private static List<Outcome> stochastic(
      Function<int[], float[]> script, SearchSettings settings, int from, int to, int maxLength) {
    Model model =
        new ScriptedModel(
            script.apply(new int[0]).length, (source, prefix) -> script.apply(prefix));
    List<Sentence> lines =
        IntStream.range(from, to).mapToObj(i -> new Sentence(i, new int[0], maxLength)).toList();
    return Search.run(lines, model, new StochasticSelector(settings, 7), settings, new Meter());
  }

  private static List<String> strings(Outcome outcome) {
    return outcome.prefixes().stream().map(prefix -> Arrays.toString(prefix.tokens())).toList();
  }

  @Test
  void stochasticSearchDrawsWholeSequencesWithoutReplacement() {
    Function<int[], float[]> script =
        prefix -> Beams.logits(new Random(7919L * Arrays.hashCode(prefix)), 1, 4, 0.7)[0];
    SearchSettings settings = new SearchSettings(2, 0.7, 0, 1, 0, new int[] {2});
    Map<String, Double> sequences = new HashMap<>();
    enumerate(new int[0], 1, script, sequences);
    Map<List<String>, Double> pairs = new HashMap<>();
    sequences.forEach(
        (a, p) ->
            sequences.forEach(
                (b, q) -> pairs.put(List.of(a, b), a.equals(b) ? 0 : p * q / (1 - p))));
    pairs.values().removeIf(chance -> chance == 0);

    assertFrequencies(
        stochastic(script, settings, 0, DRAWS, 3).stream().map(SamplersTest::strings).toList(),
        pairs);
  }

  /** Token 2 is banned, and the end may not come first; what is left is renormalised. */
  private static void enumerate(
      int[] prefix, double chance, Function<int[], float[]> script, Map<String, Double> into) {
    if (prefix.length == 3 || (prefix.length > 0 && prefix[prefix.length - 1] == 0)) {
      into.put(Arrays.toString(prefix), chance);
      return;
    }
    double[] logs = Definitions.logSoftmax(script.apply(prefix), 0.7);
    int[] allowed = prefix.length == 0 ? new int[] {1, 3} : new int[] {0, 1, 3};
    double mass = IntStream.of(allowed).mapToDouble(v -> Math.exp(logs[v])).sum();
    for (int v : allowed) {
      enumerate(PrefixTree.append(prefix, v), chance * Math.exp(logs[v]) / mass, script, into);
    }
  }

  @Test
  void stochasticSearchReachesTheWholeOfAVocabularyFarLargerThanK() {
    float[] logits = Beams.logits(new Random(1), 1, 700, 1)[0];
    logits[650] = 5;
    double[] p = Arrays.stream(Definitions.logSoftmax(logits, 1)).map(Math::exp).toArray();
    double odds = Arrays.stream(p).map(x -> x / (1 - x)).sum();
    Map<Integer, Double> first = new HashMap<>();
    Map<Integer, Double> second = new HashMap<>();
    for (int v = 0; v < p.length; v++) {
      first.put(v, p[v]);
      second.put(v, p[v] * (odds - p[v] / (1 - p[v])));
    }

    List<Outcome> draws = stochastic(prefix -> logits, SearchSettings.unmasked(2, 0), 0, DRAWS, 1);

    assertFrequencies(draws.stream().map(o -> o.prefixes().get(0).tokens()[0]).toList(), first);
    assertFrequencies(draws.stream().map(o -> o.prefixes().get(1).tokens()[0]).toList(), second);
  }

  @Test
  void aLinesDrawDoesNotDependOnItsBatch() {
    Function<int[], float[]> script =
        prefix -> Beams.logits(new Random(Arrays.hashCode(prefix)), 1, 200, 2)[0];
    SearchSettings settings = SearchSettings.unmasked(4, 0);

    List<Outcome> batch = stochastic(script, settings, 0, 20, 6);

    assertThat(strings(stochastic(script, settings, 13, 14, 6).get(0)))
        .isEqualTo(strings(batch.get(13)))
        .isNotEqualTo(strings(batch.get(12)));
  }

  @ParameterizedTest(name = "{0}, w={1}, floor={2}")
  @CsvSource({
    "ADDITIVE, 0.4, Infinity",
    "ADDITIVE, 0, Infinity",
    "PRODUCT, 1, Infinity",
    "ADDITIVE, 2, 0.6"
  })
  void aSampledStepDrawsEachSetInProportionToItsDeterminant(Form form, double w, double floor) {
    Beam beam = Beams.of(-1, 0.1, new int[] {1, 2}, new int[] {1, 3});
    beam =
        new Beam(
            0,
            beam.sentence(),
            List.of(
                beam.get(0), beam.get(1), new Prefix(new int[] {4, 0}, new double[2], -5, true)));
    float[][] logits = Beams.logits(new Random(3), 2, 300, 0.8);
    SearchSettings search = SearchSettings.unmasked(3, Beams.END);
    DeterminantalSettings settings =
        new DeterminantalSettings(form, w, floor, 2, 0.5, false, true, true);
    Logits rows = HostLogits.of(logits, 300, 1);

    List<List<List<Integer>>> draws = new ArrayList<>();
    for (int line = 0; line < DRAWS / 2; line++) {
      Selector selector = new DeterminantalSelector(search, settings, null, 5L);
      Beam own = new Beam(0, new Sentence(line, new int[0], 9), beam.prefixes());
      List<Pick> picks = selector.select(List.of(own), rows).get(0).picks();
      draws.add(picks.stream().map(pick -> List.of(pick.parent(), pick.token())).toList());
    }

    assertFrequencies(draws, triples(Definitions.candidates(beam, logits, search, true), settings));
  }

  private static Map<List<List<Integer>>, Double> triples(
      List<Candidate> all, DeterminantalSettings settings) {
    double mass = all.stream().mapToDouble(c -> Math.exp(c.score())).sum();
    List<Candidate> pool =
        all.stream().filter(c -> c.score() >= all.get(2).score() - settings.floor()).toList();
    Map<List<List<Integer>>, Double> chances = new HashMap<>();
    for (int members = 0; members < 1 << pool.size(); members++) {
      int bits = members;
      List<Candidate> set =
          IntStream.range(0, pool.size())
              .filter(i -> (bits >> i & 1) == 1)
              .mapToObj(pool::get)
              .toList();
      if (set.size() == 3) {
        chances.put(
            set.stream().map(c -> List.of(c.parent(), c.token())).toList(),
            Math.exp(Definitions.objective(set, Math.log(mass), settings, new HashMap<>())));
      }
    }
    double total = chances.values().stream().mapToDouble(x -> x).sum();
    chances.replaceAll((set, determinant) -> determinant / total);
    return chances;
  }
}
