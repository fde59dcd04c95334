package org.detbs.select;

import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The outputs of a wide search, of which oversampling's last step picks k. Their texts all differ.
 *
 * @param best the index of the output with the best forward score
 */
public record Finalists(List<Finalist> outputs, int best) {
  /**
   * One output.
   *
   * @param words its text, split into words and punctuation marks
   * @param wording its text without case and punctuation
   * @param logProb its log-probability, plus any share of the reverse model's
   */
  public record Finalist(int[] tokens, List<String> words, String wording, double logProb) {}

  int size() {
    return outputs.size();
  }

  Finalist get(int i) {
    return outputs.get(i);
  }

  double[] logProbs() {
    return outputs.stream().mapToDouble(Finalist::logProb).toArray();
  }

  /** Returns the best output, and then the likeliest of each other wording, likeliest first. */
  int[] onePerWording() {
    Set<String> seen = new HashSet<>();
    return IntStream.concat(IntStream.of(best), likeliestFirst())
        .filter(i -> seen.add(get(i).wording()))
        .toArray();
  }

  /** Returns some picks and, if they are fewer than k, the likeliest of the other outputs. */
  int[] fillUp(int[] picks, int k) {
    return IntStream.concat(Arrays.stream(picks), likeliestFirst()).distinct().limit(k).toArray();
  }

  private IntStream likeliestFirst() {
    return IntStream.range(0, size())
        .boxed()
        .sorted(Comparator.comparingDouble(i -> -get(i).logProb()))
        .mapToInt(i -> i);
  }
}
