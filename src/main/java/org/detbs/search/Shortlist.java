package org.detbs.search;

/**
 * What a selector needs of one row of logits.
 *
 * @param tokens the best first; of equal logits, the lower token
 * @param logits those tokens' logits
 * @param logAllowed the log of the probability, at the search's temperature, that the masks leave
 */
public record Shortlist(int[] tokens, float[] logits, Softmax softmax, double logAllowed) {}
