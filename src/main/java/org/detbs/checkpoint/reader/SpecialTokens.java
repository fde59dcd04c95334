package org.detbs.checkpoint.reader;

/**
 * The output tokens with a role.
 *
 * @param start what the decoder reads first
 * @param pad removed before the softmax; -1 if there is none
 * @param unknown -1 if there is none
 * @param banned tokens that the checkpoint says must never be output
 */
public record SpecialTokens(int start, int end, int pad, int unknown, int[] banned) {}
