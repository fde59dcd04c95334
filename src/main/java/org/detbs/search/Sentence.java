package org.detbs.search;

/**
 * One input of a search.
 *
 * @param line the input's number, from 0; it keys a sampler's random stream
 * @param source the tokens that the encoder reads
 * @param prompt the tokens that the decoder reads before its first output: the start token and any
 *     forced ones; the same for all the sentences of a batch
 * @param maxLength the most tokens that an output may have, the end token included
 */
public record Sentence(long line, int[] source, int[] prompt, int maxLength) {
  public Sentence {
    if (maxLength < 1) {
      throw new IllegalArgumentException("maxLength must be at least 1, not " + maxLength);
    }
  }

  /** For a model that needs no start token. */
  public Sentence(long line, int[] source, int maxLength) {
    this(line, source, new int[0], maxLength);
  }
}
