package org.detbs.model;

import java.io.IOException;
import org.detbs.network.Convolutional;
import org.detbs.network.Ensemble;
import org.detbs.network.Network;
import org.detbs.network.Transformer;
import org.detbs.search.Model;
import org.detbs.torch.ComputeSettings;

/** Loads the network that a checkpoint describes. */
public final class Networks {
  private Networks() {}

  /** Reads the weights. {@code pad} is the token to remove before the softmax, or -1. */
  public static Model load(Network network, int pad, ComputeSettings compute) throws IOException {
    if (network instanceof Transformer transformer) {
      return TransformerModel.load(transformer, pad, compute);
    }
    if (network instanceof Convolutional convolutional) {
      return new ConvolutionalModel(convolutional, pad, compute);
    }
    return new EnsembleModel((Ensemble) network, pad, compute);
  }
}
