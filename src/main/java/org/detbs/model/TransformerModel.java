package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.List;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.Model;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;

/** The one Transformer, with its weights loaded; transformer.torchscript is the network itself. */
public final class TransformerModel implements Model {
  private final Transformer network;
  private final ComputeSettings compute;
  private final Script script;
  private final IValue encoder;
  private final IValue decoder;
  private final OutputLayer output;

  private TransformerModel(Transformer network, int pad, ComputeSettings compute, Script script)
      throws IOException {
    this.network = network;
    this.compute = compute;
    this.script = script;
    Weight sourceEmbedding = network.encoder().embedding();
    Weight targetEmbedding = network.decoder().embedding();
    try (Loader loader = new Loader(script, compute);
        Scope scope = new Scope()) {
      IValue source = scope.own(loader.tensor(sourceEmbedding));
      IValue target =
          targetEmbedding.equals(sourceEmbedding)
              ? source
              : scope.own(loader.tensor(targetEmbedding));
      encoder = scope.own(loader.stack(network.encoder(), source));
      decoder = scope.own(loader.stack(network.decoder(), target));
      output = OutputLayer.load(loader, network.output().without(pad));
      scope.release(encoder);
      scope.release(decoder);
    }
  }

  /** Reads the weights. {@code pad} is the token to remove before the softmax, or -1. */
  public static TransformerModel load(Transformer network, int pad, ComputeSettings compute)
      throws IOException {
    if (!network.hasEncoder() || network.stateScale() != 1 || network.logitCap() != 0) {
      throw new IOException("this kind of network is not supported");
    }
    Script script = compute.compile();
    try {
      return new TransformerModel(network, pad, compute, script);
    } catch (IOException | RuntimeException e) {
      script.close();
      throw e;
    }
  }

  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    return TransformerSteps.start(script, compute, encoder, decoder, output, batch, settings);
  }

  @Override
  public int vocabularySize() {
    return network.output().weight().rows();
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    Stack stack = network.decoder();
    long hidden = stack.layers().get(0).feedForward().expand().weight().rows();
    long slots = (long) beamSize * maxLength; // if no two hypotheses share a token
    long keysAndValues = 2L * stack.layers().size() * stack.width() * (slots + sourceLength);
    long mask = 2L * beamSize * slots;
    long activations = Math.max(beamSize, sourceLength) * (hidden + 8L * stack.width());
    return (keysAndValues + mask + activations) * compute.dtype().bytes
        + (long) beamSize * vocabularySize() * Float.BYTES;
  }

  @Override
  public void close() {
    output.close();
    decoder.close();
    encoder.close();
    script.close();
  }
}
