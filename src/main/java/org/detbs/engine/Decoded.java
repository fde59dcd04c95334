package org.detbs.engine;

import java.util.List;
import org.detbs.search.Prefix;
import org.jspecify.annotations.Nullable;

/**
 * What became of one input.
 *
 * @param outputs best first; none for a blank or failed input, and one for a pair that was scored
 * @param warning null, or what was done to the input so that it could be read
 * @param error null, or why it failed
 */
public record Decoded(List<Output> outputs, @Nullable String warning, @Nullable String error) {
  static final Decoded BLANK = new Decoded(List.of(), null, null);

  /**
   * A hypothesis as text.
   *
   * @param score the log-probability after the length penalty
   */
  public record Output(String text, Prefix prefix, double score) {}

  /** Returns this result with the tokens of a forced prefix before those of each output. */
  Decoded after(Prefix forced) {
    if (forced.length() == 0) {
      return this;
    }
    List<Output> whole =
        outputs.stream()
            .map(output -> new Output(output.text, forced.then(output.prefix), output.score))
            .toList();
    return new Decoded(whole, warning, error);
  }

  /**
   * Takes the last line of the message as the error: libtorch puts a traceback before the cause.
   */
  static Decoded failed(RuntimeException cause) {
    String message = cause.getMessage() == null ? "" : cause.getMessage().strip();
    String reason =
        message.isEmpty() ? cause.toString() : message.substring(message.lastIndexOf('\n') + 1);
    return new Decoded(List.of(), null, reason);
  }
}
