package org.detbs.eval;

import java.util.Comparator;
import java.util.List;

/** BLEU from 0 to 100, with sacreBLEU's defaults: case kept, and exponential smoothing. */
final class Bleu {
  private final long[] matches = new long[Ngrams.WORD_ORDER + 1]; // by n
  private final long[] totals = new long[Ngrams.WORD_ORDER + 1];
  private long referenceLength;

  /** Returns sentence BLEU, which leaves out the orders for which the output is too short. */
  static double sentence(Ngrams output, List<Ngrams> references) {
    Bleu bleu = new Bleu();
    bleu.add(output, references);
    return bleu.score(Math.min(Ngrams.WORD_ORDER, output.length()));
  }

  /** Adds an output to the corpus. Several threads may call it. */
  synchronized void add(Ngrams output, List<Ngrams> references) {
    for (int n = 1; n <= Ngrams.WORD_ORDER; n++) {
      matches[n] += output.matches(n, references);
      totals[n] += output.total(n);
    }
    referenceLength +=
        references.stream()
            .map(Ngrams::length)
            .min(
                Comparator.comparingInt((Integer length) -> Math.abs(length - output.length()))
                    .thenComparing(length -> length))
            .orElseThrow();
  }

  /** Returns the score of all that has been added. */
  double corpus() {
    return score(Ngrams.WORD_ORDER);
  }

  private double score(int order) {
    if (matches[1] == 0 || totals[order] == 0) {
      return 0;
    }
    double logPrecisions = 0;
    double forNoMatch = 1;
    for (int n = 1; n <= order; n++) {
      forNoMatch /= matches[n] == 0 ? 2 : 1;
      logPrecisions += Math.log((matches[n] == 0 ? forNoMatch : (double) matches[n]) / totals[n]);
    }
    double logBrevity = Math.min(0, 1 - (double) referenceLength / totals[1]);
    return 100 * Math.exp(logBrevity + logPrecisions / order);
  }
}
