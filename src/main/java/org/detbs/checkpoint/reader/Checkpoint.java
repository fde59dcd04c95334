package org.detbs.checkpoint.reader;

import org.detbs.network.Network;
import org.detbs.text.Tokenizer;

/** A model as its files describe it. Weights stay on disk; the caller closes the tokeniser. */
public record Checkpoint(Network network, SpecialTokens tokens, Tokenizer tokenizer) {
  /** Returns the most tokens that the encoder reads. */
  public int sourceLimit() {
    return network.sourceLimit();
  }

  /** Returns the most tokens that the decoder reads. */
  public int targetLimit() {
    return network.targetLimit();
  }
}
