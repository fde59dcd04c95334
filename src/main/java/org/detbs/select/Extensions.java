package org.detbs.select;

/**
 * Strings that each extend one of a beam's by at most a token: a step's candidates, or its picks.
 *
 * @param parents [size]: the string of the beam that each extends
 * @param byToken an index of the tokens that they append
 */
record Extensions(int size, int[] parents, TokenIndex byToken) {}
