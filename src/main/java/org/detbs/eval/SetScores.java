package org.detbs.eval;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The paper's measures of one sentence's set. A value that is 0/0 is NaN.
 *
 * @param coverage d1 to d4: the share of the set's n-grams that are distinct
 * @param pairwiseBleu the mean BLEU of each output against each other one
 */
record SetScores(
    double minBleu, double medianBleu, double maxBleu, double[] coverage, double pairwiseBleu) {

  /** A sentence without outputs has a BLEU of 0. */
  static SetScores of(List<Ngrams> outputs, List<Ngrams> references) {
    double[] bleu =
        outputs.isEmpty()
            ? new double[1]
            : outputs.stream().mapToDouble(o -> Bleu.sentence(o, references)).sorted().toArray();
    double[] coverage = new double[Ngrams.WORD_ORDER];
    Arrays.setAll(coverage, i -> coverage(outputs, i + 1));
    double pairs = 0;
    for (int i = 0; i < outputs.size(); i++) {
      for (int j = 0; j < outputs.size(); j++) {
        pairs += i == j ? 0 : Bleu.sentence(outputs.get(i), List.of(outputs.get(j)));
      }
    }
    return new SetScores(
        bleu[0],
        (bleu[(bleu.length - 1) / 2] + bleu[bleu.length / 2]) / 2,
        bleu[bleu.length - 1],
        coverage,
        pairs / (outputs.size() * (outputs.size() - 1.0)));
  }

  private static double coverage(List<Ngrams> outputs, int n) {
    Set<String> distinct = new HashSet<>();
    double total = 0;
    for (Ngrams output : outputs) {
      distinct.addAll(output.counts(n).keySet());
      total += output.total(n);
    }
    return distinct.size() / total;
  }
}
