package org.detbs.corpus;

import org.jspecify.annotations.Nullable;

/**
 * What became of one line.
 *
 * @param record its output, as whole lines
 * @param empty whether the model gave nothing for it
 * @param unfinished whether the length limit cut any of its outputs
 */
public record Result(
    long id,
    String record,
    boolean empty,
    boolean unfinished,
    @Nullable String warning,
    @Nullable String error) {}
