package org.detbs;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The outputs for one sentence.
 *
 * @param id the sentence's number in the input, from 0
 * @param source the sentence as it was given
 * @param hypotheses best first, and unfinished ones last; empty for a blank or failed sentence
 * @param warning null, or what was done to the sentence so that it could be decoded
 * @param error null, or why it could not be decoded
 */
public record Translation(
    long id,
    String source,
    List<Hypothesis> hypotheses,
    @Nullable String warning,
    @Nullable String error) {

  /** Copies the list. */
  public Translation {
    hypotheses = List.copyOf(hypotheses);
  }
}
