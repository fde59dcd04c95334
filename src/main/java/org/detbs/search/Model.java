package org.detbs.search;

import java.util.List;

/** Next-token scores for batches of hypotheses. Several threads may each run a batch at once. */
public interface Model extends AutoCloseable {
  /** Reads a batch's sources and prompts. The caller closes the result, on the same thread. */
  Steps start(List<Sentence> batch, SearchSettings settings);

  /** Returns the size of a row of logits. */
  int vocabularySize();

  /** Returns an upper estimate of the memory that one sentence adds to a batch, in bytes. */
  long bytesPerSentence(int sourceLength, int maxLength, int beamSize);

  /** Returns the same estimate, with the sentence's prompt counted. */
  default long bytesPerSentence(Sentence sentence, int beamSize) {
    int forced = Math.max(sentence.prompt().length - 1, 0);
    return bytesPerSentence(sentence.source().length, forced + sentence.maxLength(), beamSize);
  }

  /** Returns whether its results have the same bits however many threads compute them. */
  default boolean repeatsOnAnyThreads() {
    return false;
  }

  /**
   * Returns a view of this model for sentences whose prompts start with these tokens. A language
   * model computes and stores them once, when the first batch starts. Sentences still carry their
   * whole prompts, and a batch shares only as many tokens as all of its prompts really start with,
   * so the view gives this model's results, to within rounding, for any sentence.
   *
   * <p>The view is thread-safe. The caller closes it after its last batch; this model stays open.
   */
  default Model sharing(int[] promptStart) {
    Model model = this;
    return new Model() {
      @Override
      public Steps start(List<Sentence> batch, SearchSettings settings) {
        return model.start(batch, settings);
      }

      @Override
      public int vocabularySize() {
        return model.vocabularySize();
      }

      @Override
      public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
        return model.bytesPerSentence(sourceLength, maxLength, beamSize);
      }

      @Override
      public long bytesPerSentence(Sentence sentence, int beamSize) {
        return model.bytesPerSentence(sentence, beamSize);
      }
    };
  }

  @Override
  default void close() {}

  /** A model's state for one batch. */
  interface Steps extends AutoCloseable {
    /** Returns a row of logits for each of the rows, valid until the next step. */
    Logits step(Rows rows);

    /**
     * Returns, for each sentence of the batch, the log-probabilities at temperature 1 of the last
     * {@link Sentence#scored} tokens of its prompt. They are known after the first step.
     */
    default double[][] promptLogProbs() {
      throw new UnsupportedOperationException("this model does not score its prompts");
    }

    @Override
    default void close() {}
  }
}
