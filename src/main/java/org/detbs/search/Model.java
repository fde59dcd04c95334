package org.detbs.search;

import java.util.List;

/** Next-token scores for batches of hypotheses. Several threads may each run a batch at once. */
public interface Model extends AutoCloseable {
  /** Reads a batch's sources. The caller closes the result, on the same thread. */
  Steps start(List<Sentence> batch, SearchSettings settings);

  /** Returns the size of a row of logits. */
  int vocabularySize();

  /** Returns an upper estimate of the memory that one sentence adds to a batch, in bytes. */
  long bytesPerSentence(int sourceLength, int maxLength, int beamSize);

  @Override
  default void close() {}

  /** A model's state for one batch. */
  interface Steps extends AutoCloseable {
    /** Returns a row of logits for each of the rows, valid until the next step. */
    Logits step(Rows rows);

    @Override
    default void close() {}
  }
}
