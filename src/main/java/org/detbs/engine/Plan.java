package org.detbs.engine;

import java.util.List;
import java.util.OptionalInt;
import org.detbs.search.Prefix;

/**
 * A call's options, resolved once into all that the engine needs to know of them.
 *
 * @param k the most outputs that a sentence gets
 * @param maxLength empty if each sentence's limit follows from its own length
 * @param oneLine whether a line break ends an output
 * @param batchTokens empty if batches are sized for the device
 * @param identity equal for two plans only if they come from the same options
 */
public record Plan(
    int k,
    SelectionPlan selection,
    double temperature,
    int minLength,
    OptionalInt maxLength,
    double lengthPenalty,
    int noRepeatNgram,
    boolean unique,
    boolean allowUnknown,
    boolean oneLine,
    List<String> bannedPhrases,
    Reading reading,
    OptionalInt batchTokens,
    Object identity) {

  /** Returns what orders a sentence's outputs: the log-probability after the length penalty. */
  double score(Prefix output) {
    return output.logProb() / Math.pow(output.length(), lengthPenalty);
  }
}
