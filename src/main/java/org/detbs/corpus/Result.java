package org.detbs.corpus;

import org.jspecify.annotations.Nullable;

/**
 * What became of one record of input.
 *
 * @param number where it stands in the input, for messages; see {@link
 *     org.detbs.corpus.input.Line#number}
 * @param record its output, as whole lines
 * @param empty whether the model gave nothing for it
 * @param unfinished whether the length limit cut any of its outputs
 * @param severalSentences whether it seems to hold several sentences, and was decoded as one
 */
public record Result(
    long number,
    String record,
    boolean empty,
    boolean unfinished,
    boolean severalSentences,
    @Nullable String warning,
    @Nullable String error) {}
