package org.detbs.checkpoint.reader;

import java.util.List;

/**
 * The output tokens with a role.
 *
 * @param start what the decoder reads first
 * @param pad removed before the softmax; -1 if there is none
 * @param unknown -1 if there is none
 * @param banned tokens that the checkpoint says must never be output
 * @param bannedSequences runs of two or more tokens that it says must never be output
 */
public record SpecialTokens(
    int start, int end, int pad, int unknown, int[] banned, List<int[]> bannedSequences) {
  /** For a checkpoint that bans only single tokens. */
  public SpecialTokens(int start, int end, int pad, int unknown, int[] banned) {
    this(start, end, pad, unknown, banned, List.of());
  }
}
