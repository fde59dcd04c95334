package org.detbs.network;

import org.detbs.network.Transformer.Linear;

/** What a checkpoint computes. */
public sealed interface Network permits Network.Single, Ensemble {
  /** Returns the most tokens that the encoder reads. */
  int sourceLimit();

  /** Returns the most tokens that the decoder reads. */
  int targetLimit();

  /** One encoder and one decoder. */
  sealed interface Single extends Network permits Transformer, Convolutional {
    /** Returns the layer from the decoder's states to the target vocabulary. */
    Linear output();

    Single withOutput(Linear output);
  }
}
