package org.detbs;

import org.jspecify.annotations.Nullable;

/**
 * What a model makes of a given translation.
 *
 * @param id the pair's number in the input, from 0
 * @param logProb the translation's natural log-probability; 0 if both sides are blank, and NaN
 *     after an error
 * @param length its number of tokens, the end token included; 0 if the model was not asked
 * @param warning null, or what was done to the source so that it could be read
 * @param error null, or why the pair could not be scored
 */
public record Score(
    long id, double logProb, int length, @Nullable String warning, @Nullable String error) {}
