package org.detbs.corpus.format;

import org.detbs.Hypothesis;
import org.detbs.Translation;

/** Exactly k lines for each input: its outputs, then blank lines. */
public record PlainFormat(int k) implements Format {
  @Override
  public String record(Translation translation) {
    StringBuilder out = new StringBuilder();
    for (Hypothesis hypothesis : translation.hypotheses()) {
      out.append(Escapes.printable(hypothesis.text())).append('\n');
    }
    return out.append("\n".repeat(k - translation.hypotheses().size())).toString();
  }
}
