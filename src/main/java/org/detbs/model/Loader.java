package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.Locale;
import java.util.Optional;
import org.detbs.network.FeedForward;
import org.detbs.network.Norms;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Mixer;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/**
 * Turns a network's description into TorchScript objects, one matrix at a time, so that loading
 * takes little more memory than the result. The caller closes what each method returns.
 */
final class Loader implements AutoCloseable {
  private static final int MAX_BUFFER_FLOATS = 1 << 28; // a Java buffer ends at 2 GiB
  private static final int MIN_MAPPED_FLOATS = 1 << 26;

  private final Script script;
  private final ComputeSettings compute;
  // Where a matrix waits to be packed. Fresh memory for each would cost a page fault a page.
  private @Nullable IValue staging;
  private long stagingFloats;

  Loader(Script script, ComputeSettings compute) {
    this.script = script;
    this.compute = compute;
  }

  Script script() {
    return script;
  }

  ComputeSettings compute() {
    return compute;
  }

  /** Builds a stack around its embedding, which the encoder and the decoder may share. */
  IValue stack(Stack stack, IValue embedding) throws IOException {
    Weight positions = stack.positions();
    if (positions == null || stack.startsFromZeros()) {
      throw new IOException("this kind of network is not supported");
    }
    Layer first = stack.layers().get(0);
    try (Scope scope = new Scope()) {
      IValue built =
          scope.own(
              script.call(
                  "stack",
                  embedding,
                  stack.embeddingScale(),
                  scope.own(tensor(positions)),
                  original(first.self()).heads(),
                  first.feedForward().activation().name().toLowerCase(Locale.ROOT)));
      if (stack.embeddingNorm() != null) {
        script.run("add_norm", built, scope.own(norm(stack.embeddingNorm())), false);
      }
      if (stack.finalNorm() != null) {
        script.run("add_norm", built, scope.own(norm(stack.finalNorm())), true);
      }
      for (Layer layer : stack.layers()) {
        addLayer(built, layer);
      }
      return scope.release(built);
    }
  }

  IValue linear(Linear linear) throws IOException {
    try (IValue weight =
            compute.packsWeights() ? staged(linear.weight()) : tensor(linear.weight());
        IValue bias = tensor(linear.bias())) {
      return script.call("linear", weight, bias, compute.productDtype());
    }
  }

  /** Returns a matrix on the network's device, in the network's type. */
  IValue tensor(Weight weight) throws IOException {
    int[] shape = {weight.rows(), weight.columns()};
    Optional<Weight.Region> region = weight.reader().region();
    if (region.isPresent() && isWorthMapping(weight)) {
      int[] offset = {
        (int) (region.get().offset() >> 30), (int) (region.get().offset() % (1 << 30))
      };
      return script.call("mapped", region.get().file().toString(), offset, shape);
    }
    try (IValue host = script.call("empty", shape, Dtype.FP32)) {
      read(weight, host);
      return script.call("placed", host, compute.device(), compute.dtype());
    }
  }

  @Override
  public void close() {
    if (staging != null) {
      staging.close();
      staging = null;
    }
  }

  /** Returns a matrix on the host that is valid until the next call. */
  private IValue staged(Weight weight) throws IOException {
    int[] shape = {weight.rows(), weight.columns()};
    long floats = (long) weight.rows() * weight.columns();
    if (staging == null || stagingFloats < floats) {
      close();
      staging = script.call("empty", shape, Dtype.FP32);
      stagingFloats = floats;
    }
    try (Scope scope = new Scope()) {
      IValue matrix = scope.own(script.call("reshaped", staging, shape));
      read(weight, matrix);
      return scope.release(matrix);
    }
  }

  private void read(Weight weight, IValue into) throws IOException {
    int step = MAX_BUFFER_FLOATS / weight.columns();
    for (int first = 0; first < weight.rows(); first += step) {
      int count = Math.min(step, weight.rows() - first);
      try (IValue rows = script.call("rows", into, first, count)) {
        weight.slice(first, count).read(script.memory(rows).asFloatBuffer());
      }
    }
  }

  /**
   * Only an embedding is this large. Few of its rows are ever read, and the output layer holds its
   * own copy, so it can stay in the file.
   */
  private boolean isWorthMapping(Weight weight) {
    return (long) weight.rows() * weight.columns() >= MIN_MAPPED_FLOATS
        && compute.device().equals("cpu")
        && compute.dtype() == Dtype.FP32;
  }

  private void addLayer(IValue stack, Layer layer) throws IOException {
    Attention self = original(layer.self());
    FeedForward feed = layer.feedForward();
    if (feed.multiplier() != null) {
      throw new IOException("a gated feed-forward layer is not supported");
    }
    Linear fused = Linear.fuse(self.query(), self.key(), self.value());
    try (IValue attention = block(fused, self.output(), self.norms());
        IValue feedForward = block(feed.expand(), feed.contract(), feed.norms())) {
      script.run("add_layer", stack, attention, feedForward);
    }
    Attention source = layer.source();
    if (source != null) {
      try (IValue attention = block(source.query(), source.output(), source.norms());
          IValue keysValues = linear(Linear.fuse(source.key(), source.value()))) {
        script.run("add_source_attention", stack, attention, keysValues);
      }
    }
  }

  private static Attention original(Mixer mixer) throws IOException {
    if (mixer instanceof Attention a
        && a.keyHeads() == a.heads()
        && a.equals(
            new Attention(a.query(), a.key(), a.value(), a.output(), a.norms(), a.heads()))) {
      return a;
    }
    throw new IOException("this kind of attention is not supported");
  }

  private IValue block(Linear first, Linear last, Norms norms) throws IOException {
    boolean normFirst = norms.input() != null;
    Norm norm = normFirst ? norms.input() : norms.sum();
    if (norm == null || !norm.centred() || norms.output() != null) {
      throw new IOException("this kind of normalisation is not supported");
    }
    try (IValue in = linear(first);
        IValue out = linear(last);
        IValue normalise = norm(norm)) {
      return script.call("block", in, out, normalise, normFirst, compute.productDtype());
    }
  }

  private IValue norm(Norm norm) throws IOException {
    try (IValue gain = tensor(norm.gain());
        IValue bias = tensor(norm.bias())) {
      return script.call("norm", gain, bias, norm.epsilon());
    }
  }
}
