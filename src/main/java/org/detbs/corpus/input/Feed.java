package org.detbs.corpus.input;

import org.jspecify.annotations.Nullable;

/** The inputs of a run, in order: records, or pairs of them. */
public interface Feed<T> {
  /** Waits for the next input, and returns null after the last. */
  @Nullable T next();

  /** Returns the characters that an input keeps in memory. */
  int size(T input);

  /** Passes over inputs. */
  void skip(long count);
}
