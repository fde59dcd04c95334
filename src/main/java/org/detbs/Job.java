package org.detbs;

import java.util.List;
import java.util.function.Function;
import org.detbs.search.Outcome;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;

/**
 * The two ends of a search, for one kind of call: from an input to a sentence, and from its outcome
 * to a result.
 *
 * @param <I> an input
 * @param <R> its result
 */
interface Job<I, R> {
  SearchSettings settings();

  /**
   * Tokenises an input.
   *
   * @throws RuntimeException if this input cannot be used; the message says why
   */
  Prepared<R> prepare(long id, I input);

  R failed(long id, I input, String reason);

  /** Returns a selector for one batch. */
  Selector selector(List<Pending<R>> batch);

  /** An input that needs no search, or one that is ready for it. */
  sealed interface Prepared<R> {}

  record Done<R>(R result) implements Prepared<R> {}

  /**
   * A sentence to search for.
   *
   * @param target the tokens to score, or none
   * @param heapBytes an upper estimate of what its selector keeps on the Java heap
   */
  record Pending<R>(Sentence sentence, int[] target, long heapBytes, Function<Outcome, R> finish)
      implements Prepared<R> {}
}
