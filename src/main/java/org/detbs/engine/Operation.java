package org.detbs.engine;

import java.util.List;
import java.util.Optional;
import org.detbs.search.Outcome;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.jspecify.annotations.Nullable;

/**
 * What a call does before and after the search: {@link Decoding} or {@link Scoring}. It turns each
 * input into a sentence to search for, and that search's outcome into a result.
 *
 * @param <I> an input
 */
interface Operation<I> {
  SearchSettings settings();

  /**
   * Tokenises an input. Returns nothing for a blank one, which needs no search.
   *
   * @throws RuntimeException if this input cannot be used; the message says why
   */
  Optional<Pending> prepare(long id, I input);

  /** Returns a selector for one batch. */
  Selector selector(List<Pending> batch);

  /** Returns tokens that the prompts are likely to start with, which the model computes once. */
  int[] sharedPrompt();

  /**
   * Returns the result of each sentence of a batch whose search has not failed. A sentence that has
   * no usable output gets an error of its own, and the others are not affected.
   */
  List<Decoded> finish(List<Pending> batch, List<Outcome> outcomes);

  /**
   * A sentence that is ready for the search.
   *
   * @param text the input's sentence
   * @param target the tokens to score, or none
   * @param heapBytes an upper estimate of what its selector keeps on the Java heap
   */
  record Pending(
      Sentence sentence, String text, int[] target, long heapBytes, @Nullable String warning) {}
}
