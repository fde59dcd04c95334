package org.detbs.select;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.detbs.select.DeterminantalSettings.Form;
import org.detbs.select.Finalists.Finalist;
import org.junit.jupiter.api.Test;

/** Oversampling's last step, against slow twins written from the definitions. */
class FinalChoicesTest {
  private static final int K = 4;
  private static final int SEEDS = 30;

  @Test
  void sharedNgramsAreCountedAtMostAsOftenAsEitherStringHasThem() {
    Random random = new Random(1);
    List<int[]> strings =
        IntStream.range(0, 20).mapToObj(i -> random.ints(2L * i, 0, 4).toArray()).toList();
    SharedNgrams ngrams = new SharedNgrams(strings);

    for (int n = 1; n <= 4; n++) {
      for (int i = 0; i < strings.size(); i++) {
        for (int j = 0; j < strings.size(); j++) {
          assertThat(ngrams.shared(n, i, j)).isEqualTo(shared(strings.get(i), strings.get(j), n));
        }
      }
    }
  }

  @Test
  void likeliestMaximisesTheObjectiveGreedilyAboveTheFloor() {
    for (int seed = 0; seed < SEEDS; seed++) {
      Random random = new Random(seed * 7919L);
      Finalists all = finalists(random);
      DeterminantalSettings settings = Beams.randomSettings(random);
      List<Integer> distinct = distinct(all);
      double[] sorted = distinct.stream().mapToDouble(i -> all.get(i).logProb()).sorted().toArray();
      double total = settings.relativeQuality() ? Arrays.stream(sorted).map(Math::exp).sum() : 1;
      distinct.removeIf(i -> all.get(i).logProb() < sorted[sorted.length - K] - settings.floor());

      assertThat(Likeliest.pick(all, K, settings))
          .as("seed %d", seed)
          .isEqualTo(greedy(all, distinct, picks -> objective(picks, total, settings)));
    }
  }

  @Test
  void coverageMaximisesTheExpectedBestBleuGreedily() {
    for (int seed = 0; seed < SEEDS; seed++) {
      Finalists all = finalists(new Random(seed * 7919L));
      ToDoubleFunction<List<Finalist>> covered =
          picks ->
              all.outputs().stream()
                  .mapToDouble(
                      y ->
                          Math.sqrt(Math.exp(y.logProb() + 0.6 * y.tokens().length))
                              * picks.stream()
                                  .mapToDouble(p -> bleu(p.tokens(), y.tokens()))
                                  .max()
                                  .orElseThrow())
                  .sum();

      assertThat(Coverage.pick(all, K))
          .as("seed %d", seed)
          .isEqualTo(greedy(all, distinct(all), covered));
    }
  }

  /** Twelve outputs of nine wordings; the best is any of them. */
  private static Finalists finalists(Random random) {
    List<Finalist> outputs = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      int[] tokens =
          IntStream.concat(random.ints(1 + random.nextInt(7), 0, 4), IntStream.of(10 + i))
              .toArray();
      List<String> words = Arrays.stream(tokens).mapToObj(token -> "w" + token).toList();
      outputs.add(new Finalist(tokens, words, "wording " + i % 9, -1 - 3 * random.nextDouble()));
    }
    return new Finalists(outputs, random.nextInt(12));
  }

  private static List<Integer> distinct(Finalists all) {
    List<Integer> kept = new ArrayList<>(List.of(all.best()));
    for (int i = 0; i < all.size(); i++) {
      Finalist own = all.get(i);
      if (!own.wording().equals(all.get(all.best()).wording())
          && all.outputs().stream()
              .noneMatch(o -> o.wording().equals(own.wording()) && o.logProb() > own.logProb())) {
        kept.add(i);
      }
    }
    return kept;
  }

  private static int[] greedy(
      Finalists all, List<Integer> allowed, ToDoubleFunction<List<Finalist>> objective) {
    List<Integer> picks = new ArrayList<>(List.of(all.best()));
    ToDoubleFunction<Integer> with =
        i -> {
          List<Finalist> set = new ArrayList<>(picks.stream().map(all::get).toList());
          set.add(all.get(i));
          return objective.applyAsDouble(set);
        };
    while (picks.size() < K) {
      picks.add(
          Collections.max(
              allowed.stream().filter(i -> !picks.contains(i)).toList(),
              Comparator.comparingDouble(with)));
    }
    return picks.stream().mapToInt(i -> i).toArray();
  }

  private static double objective(
      List<Finalist> set, double total, DeterminantalSettings settings) {
    boolean additive = settings.form() == Form.ADDITIVE;
    double[][] matrix = new double[set.size()][set.size()];
    for (int i = 0; i < set.size(); i++) {
      for (int j = 0; j < set.size(); j++) {
        double kernel = Definitions.similarity(set.get(i).tokens(), set.get(j).tokens(), settings);
        matrix[i][j] = (additive ? settings.weight() : 1) * (i == j ? 1 : kernel);
      }
      matrix[i][i] +=
          additive ? Math.exp(set.get(i).logProb()) / total : DeterminantalSettings.RIDGE;
    }
    double logDeterminant = Definitions.logDeterminant(matrix);
    return additive
        ? logDeterminant
        : set.stream().mapToDouble(Finalist::logProb).sum() + settings.weight() * logDeterminant;
  }

  private static double bleu(int[] output, int[] reference) {
    int orders = Math.min(4, output.length);
    double product = shared(output, reference, 1) == 0 ? 0 : 1;
    int misses = 0;
    for (int n = 1; n <= orders; n++) {
      int shared = shared(output, reference, n);
      misses += shared == 0 ? 1 : 0;
      product *= (shared == 0 ? Math.pow(0.5, misses) : shared) / (output.length - n + 1);
    }
    double brevity = Math.min(1, Math.exp(1 - (double) reference.length / output.length));
    return brevity * Math.pow(product, 1.0 / orders);
  }

  private static int shared(int[] a, int[] b, int n) {
    List<String> left = ngrams(b, n);
    int count = 0;
    for (String ngram : ngrams(a, n)) {
      count += left.remove(ngram) ? 1 : 0;
    }
    return count;
  }

  private static List<String> ngrams(int[] string, int n) {
    List<String> ngrams = new ArrayList<>();
    for (int start = 0; start + n <= string.length; start++) {
      ngrams.add(Arrays.toString(Arrays.copyOfRange(string, start, start + n)));
    }
    return ngrams;
  }
}
