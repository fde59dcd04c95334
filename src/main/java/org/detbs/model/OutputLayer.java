package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import org.detbs.search.Logits;

/** From the decoder's states to logits, with pad removed. */
interface OutputLayer extends AutoCloseable {
  /** Takes the memory for one batch's logits. The caller closes the result. */
  Buffer buffer(int maxRows, double temperature);

  @Override
  void close();

  /** Holds the logits of one step at a time. */
  interface Buffer extends AutoCloseable {
    /** Returns the logits of the first rows of the states, valid until the next call. */
    Logits write(IValue states, int rows);

    @Override
    void close();
  }
}
