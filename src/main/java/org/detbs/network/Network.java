package org.detbs.network;

import java.util.List;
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

  /** Returns an ensemble's networks, or else this one alone. */
  List<Single> members();

  /** A network that is not an ensemble. */
  sealed interface Single extends Network permits Transformer, Convolutional {
    /** Returns the layer from the decoder's states to the target vocabulary. */
    Linear output();

    /** Returns c if each logit becomes c tanh(logit / c), or else 0. */
    default double logitCap() {
      return 0;
    }

    @Override
    default List<Single> members() {
      return List.of(this);
    }
  }
}
