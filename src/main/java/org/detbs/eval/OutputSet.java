package org.detbs.eval;

import java.util.List;
import org.detbs.Hypothesis;
import org.detbs.Translation;

/**
 * One sentence's outputs, best first, from any decoder.
 *
 * @param unfinished how many the length limit cut, or {@link #UNKNOWN} if the format does not say
 * @param source the sentence, or an empty text if the format does not give it
 */
public record OutputSet(List<String> texts, int unfinished, String source) {
  public static final int UNKNOWN = -1;

  public OutputSet(List<String> texts, int unfinished) {
    this(texts, unfinished, "");
  }

  public static OutputSet of(Translation translation) {
    return of(translation.hypotheses());
  }

  static OutputSet of(List<Hypothesis> hypotheses) {
    return new OutputSet(
        hypotheses.stream().map(Hypothesis::text).toList(),
        (int) hypotheses.stream().filter(hypothesis -> !hypothesis.finished()).count());
  }
}
