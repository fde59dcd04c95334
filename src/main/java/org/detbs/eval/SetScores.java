package org.detbs.eval;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The measures of one sentence's set of outputs. A value that is 0/0 is NaN. */
final class SetScores {
  private SetScores() {}

  /** Sums up the outputs' sentence BLEU. A sentence without outputs has a BLEU of 0. */
  static Map<Measure, Double> quality(List<Ngrams> outputs, List<Ngrams> references) {
    double[] bleu =
        outputs.isEmpty()
            ? new double[1]
            : outputs.stream().mapToDouble(o -> Bleu.sentence(o, references)).sorted().toArray();
    return Map.of(
        Measure.MIN_BLEU,
        bleu[0],
        Measure.MEDIAN_BLEU,
        (bleu[(bleu.length - 1) / 2] + bleu[bleu.length / 2]) / 2,
        Measure.MAX_BLEU,
        bleu[bleu.length - 1],
        Measure.MEAN_BLEU,
        Arrays.stream(bleu).sum() / bleu.length);
  }

  /** Returns the shares of distinct n-grams, and each output's mean BLEU against each other. */
  static Map<Measure, Double> diversity(List<Ngrams> outputs) {
    double pairs = 0;
    for (int i = 0; i < outputs.size(); i++) {
      for (int j = 0; j < outputs.size(); j++) {
        pairs += i == j ? 0 : Bleu.sentence(outputs.get(i), List.of(outputs.get(j)));
      }
    }
    return Map.of(
        Measure.D1, distinctShare(outputs, 1),
        Measure.D2, distinctShare(outputs, 2),
        Measure.D3, distinctShare(outputs, 3),
        Measure.D4, distinctShare(outputs, 4),
        Measure.PAIRWISE_BLEU, pairs / (outputs.size() * (outputs.size() - 1.0)));
  }

  /** Returns the mean Jaccard index of the outputs' words. Two outputs without words have 1. */
  static double overlap(List<List<String>> outputs) {
    List<Set<String>> words = outputs.stream().map(Set::copyOf).toList();
    double sum = 0;
    for (int i = 0; i < words.size(); i++) {
      for (int j = 0; j < i; j++) {
        double both = (double) words.get(i).stream().filter(words.get(j)::contains).count();
        double either = words.get(i).size() + words.get(j).size() - both;
        sum += either == 0 ? 1 : both / either;
      }
    }
    return 2 * sum / (words.size() * (words.size() - 1.0));
  }

  private static double distinctShare(List<Ngrams> outputs, int n) {
    Set<String> distinct = new HashSet<>();
    double total = 0;
    for (Ngrams output : outputs) {
      distinct.addAll(output.counts(n).keySet());
      total += output.total(n);
    }
    return distinct.size() / total;
  }
}
