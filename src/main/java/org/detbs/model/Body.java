package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.List;
import org.detbs.search.Sentence;

/** A network with its weights loaded, all but its output layer: from tokens to states. */
interface Body extends AutoCloseable {
  /** Runs the encoder, if there is one. The caller closes the result: the decoder's batch. */
  IValue start(List<Sentence> sentences);

  /**
   * Has the decoder read some rows, and returns their states, [rows, width]. The first call for a
   * batch takes the prompts, and each later one takes one more token for each hypothesis.
   *
   * @param rows from {@link RowIndices#unpack}
   */
  IValue states(IValue batch, IValue rows);

  /** Returns whether a prompt's keys and values depend on nothing but the tokens before them. */
  default boolean canSharePrompts() {
    return false;
  }

  /** Returns an upper estimate of the memory that one sentence needs here, in bytes. */
  long bytesPerSentence(Lengths lengths, int beamSize);

  @Override
  void close();

  /**
   * A sentence's size, in tokens.
   *
   * @param shared the start of its prompt, which is stored once for all sentences
   * @param prompt the rest of its prompt
   */
  record Lengths(int source, int shared, int prompt, int output) {}
}
