package org.detbs.eval;

import java.util.List;

/** chrF from 0 to 100, with sacreBLEU's defaults: characters up to 6-grams, and a beta of 2. */
final class Chrf {
  private static final int ORDER = 6;
  private static final double BETA_SQUARED = 4;

  private final long[] outputs = new long[ORDER + 1]; // by n
  private final long[] references = new long[ORDER + 1];
  private final long[] matches = new long[ORDER + 1];

  /** Adds an output, compared with the reference that scores it highest. Thread-safe. */
  void add(String text, List<String> referenceTexts) {
    Ngrams output = Ngrams.ofCharacters(text, ORDER);
    Ngrams best = output;
    double bestScore = -1;
    for (String referenceText : referenceTexts) {
      Ngrams reference = Ngrams.ofCharacters(referenceText, ORDER);
      Chrf alone = new Chrf();
      alone.add(output, reference);
      if (alone.score() > bestScore) {
        bestScore = alone.score();
        best = reference;
      }
    }
    add(output, best);
  }

  private synchronized void add(Ngrams output, Ngrams reference) {
    for (int n = 1; n <= Math.min(ORDER, reference.length()); n++) {
      outputs[n] += output.total(n);
      references[n] += reference.total(n);
      matches[n] += output.matches(n, List.of(reference));
    }
  }

  double score() {
    double precision = 0;
    double recall = 0;
    int orders = 0;
    for (int n = 1; n <= ORDER; n++) {
      if (outputs[n] > 0) {
        precision += (double) matches[n] / outputs[n];
        recall += (double) matches[n] / references[n];
        orders++;
      }
    }
    return precision == 0
        ? 0
        : 100
            * (1 + BETA_SQUARED)
            * precision
            * recall
            / (BETA_SQUARED * precision + recall)
            / orders;
  }
}
