package org.detbs.cuda;

import java.util.List;
import org.detbs.search.Beam;
import org.detbs.search.Prefix;

/**
 * Upper bounds on a batch's sizes, known at its first step. Buffers are sized by them, so that
 * later steps allocate nothing.
 *
 * @param width the most hypotheses in a beam
 * @param longest the most tokens in a hypothesis
 */
record Shape(int beams, int k, int width, int longest, int orders, int vocabularySize) {
  static Shape of(List<Beam> beams, int k, int orders, int vocabularySize) {
    int width = k;
    int longest = 0;
    for (Beam beam : beams) {
      width = Math.max(width, beam.size());
      longest = Math.max(longest, beam.sentence().maxLength());
      for (Prefix prefix : beam.prefixes()) {
        longest = Math.max(longest, prefix.length() + 1);
      }
    }
    Gpu.requireBeam(width);
    return new Shape(beams.size(), k, width, longest, orders, vocabularySize);
  }

  long hypotheses() {
    return (long) beams * width;
  }

  /** Returns the most distinct tokens that a sentence's beams ever hold. */
  int mostSeen() {
    return (int) Math.min(vocabularySize, (long) width * longest);
  }

  /** Returns Greedy::planeCount. */
  long planes() {
    return 4L + k - 1;
  }

  /** Returns KernelRow::doubles. */
  long kernelRowDoubles() {
    return orders * (width + 1L);
  }
}
