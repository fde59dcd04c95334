package org.detbs.search;

import java.util.List;

/**
 * A search strategy: it chooses each sentence's next beam. One instance serves one batch, on one
 * thread, so it may keep state from step to step under {@link Beam#index()}.
 */
public interface Selector extends AutoCloseable {
  /**
   * Announces the beams of the next {@link #select}, before the model's step. A selector on a GPU
   * uses this to send its input in the same copy as the model's. It need not be called.
   */
  default void prepare(List<Beam> beams) {}

  /**
   * Returns a selection for each beam.
   *
   * @param beams on the first call any beams; after that, what the last call's picks made of them,
   *     in the same order, less those that ended or failed
   * @param logits one row per unfinished hypothesis, beam by beam
   */
  List<Selection> select(List<Beam> beams, Logits logits);

  @Override
  default void close() {}
}
