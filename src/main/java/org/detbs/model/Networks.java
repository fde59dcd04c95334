package org.detbs.model;

import java.io.IOException;
import org.detbs.checkpoint.Checkpoint;
import org.detbs.search.Model;

/** Loads the network that a checkpoint describes. */
public final class Networks {
  private Networks() {}

  public static Model load(Checkpoint checkpoint, Arithmetic arithmetic) throws IOException {
    return TransformerModel.load(checkpoint.network(), checkpoint.tokens().pad(), arithmetic);
  }
}
