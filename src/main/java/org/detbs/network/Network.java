package org.detbs.network;

import org.detbs.network.Transformer.Linear;

/** What a checkpoint computes. */
public sealed interface Network permits Network.Single, Ensemble {
  /** Returns false for a language model, which reads its input as part of its prompt. */
  default boolean hasEncoder() {
    return true;
  }

  /** Returns the most tokens that the encoder reads; 0 if there is none. */
  int sourceLimit();

  /** Returns the most tokens that the decoder reads. */
  int targetLimit();

  /** A network that is not an ensemble. */
  sealed interface Single extends Network permits Transformer, Convolutional {
    /** Returns the layer from the decoder's states to the target vocabulary. */
    Linear output();

    Single withOutput(Linear output);
  }
}
