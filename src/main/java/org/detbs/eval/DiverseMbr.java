package org.detbs.eval;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.Hypothesis;

/**
 * Diverse minimum Bayes risk decoding (Jinnai et al., 2024), as a baseline. Of n candidates it
 * picks the k with the most mean utility against all n, less a weight times their mean utility
 * against each other: greedily, and then by single swaps. The utility here is sentence BLEU.
 */
final class DiverseMbr {
  private final List<Hypothesis> candidates;
  private final double[][] utility; // [output, reference]
  private final double[] expected;

  /**
   * Computes the utilities, which serve every weight of diversity.
   *
   * @param weighted whether an output's utility is its expectation under the model's probabilities,
   *     itself included, rather than its plain mean against the other candidates
   */
  DiverseMbr(List<Hypothesis> candidates, boolean weighted, BleuTokenizer tokenizer) {
    this.candidates = candidates;
    List<Ngrams> words = candidates.stream().map(c -> Ngrams.ofWords(c.text(), tokenizer)).toList();
    int n = words.size();
    double best = candidates.stream().mapToDouble(Hypothesis::logProb).max().orElse(0);
    double[] odds = candidates.stream().mapToDouble(c -> Math.exp(c.logProb() - best)).toArray();
    double total = Arrays.stream(odds).sum();
    utility = new double[n][n];
    expected = new double[n];
    for (int i = 0; i < n; i++) {
      for (int j = 0; j < n; j++) {
        if (weighted || i != j) {
          utility[i][j] = Bleu.sentence(words.get(i), List.of(words.get(j)));
          expected[i] += weighted ? utility[i][j] * odds[j] / total : utility[i][j] / (n - 1);
        }
      }
    }
  }

  OutputSet pick(int k, double weight) {
    double penalty = weight / Math.max(1, k - 1);
    List<Integer> chosen = new ArrayList<>();
    while (chosen.size() < Math.min(k, candidates.size())) {
      chosen.add(best(chosen, penalty));
    }
    for (int swap = 0; swap < 2 * chosen.size(); swap++) {
      chosen.remove(0);
      chosen.add(best(chosen, penalty));
    }
    chosen.sort((a, b) -> Double.compare(expected[b], expected[a]));
    return OutputSet.of(chosen.stream().map(candidates::get).toList());
  }

  private int best(List<Integer> chosen, double penalty) {
    double[] gains = expected.clone();
    for (int i = 0; i < gains.length; i++) {
      for (int j : chosen) {
        gains[i] -= penalty * (utility[i][j] + utility[j][i]);
      }
    }
    return IntStream.range(0, gains.length)
        .filter(i -> !chosen.contains(i))
        .reduce((a, b) -> gains[b] > gains[a] ? b : a)
        .orElseThrow();
  }
}
