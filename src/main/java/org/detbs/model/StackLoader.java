package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.detbs.network.FeedForward;
import org.detbs.network.HeadNorms;
import org.detbs.network.Norms;
import org.detbs.network.RelativeBias;
import org.detbs.network.Rotary;
import org.detbs.network.Scores;
import org.detbs.network.Ssru;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/** Builds the TorchScript object for a Transformer's encoder or decoder. */
final class StackLoader {
  private final Loader loader;
  private final Script script;
  private final Stack stack;
  private final boolean isEncoder;
  private final Scope parts; // The built stack has its own references to them.
  private final IValue built;
  private final Map<Scores, IValue> scores = new HashMap<>();
  private final List<Rotary> rotaries = new ArrayList<>();

  private StackLoader(Loader loader, Stack stack, boolean isEncoder, Scope parts, IValue built) {
    this.loader = loader;
    script = loader.script();
    this.stack = stack;
    this.isEncoder = isEncoder;
    this.parts = parts;
    this.built = built;
  }

  /** The caller closes the result. */
  static IValue load(
      Loader loader, Embeddings embeddings, Stack stack, boolean isEncoder, double stateScale)
      throws IOException {
    try (Scope parts = new Scope()) {
      IValue built =
          parts.own(
              loader
                  .script()
                  .call(
                      "stack",
                      embeddings.of(stack.embedding()),
                      stack.embeddingScale(),
                      stack.startsFromZeros(),
                      stateScale,
                      loader.compute().cacheDtype()));
      new StackLoader(loader, stack, isEncoder, parts, built).fill();
      return parts.release(built);
    }
  }

  private void fill() throws IOException {
    if (stack.positions() != null) {
      script.run("add_positions", built, parts.own(loader.tensor(stack.positions())));
    }
    if (stack.embeddingNorm() != null) {
      script.run("add_norm", built, norm(stack.embeddingNorm()), false);
    }
    if (stack.finalNorm() != null) {
      script.run("add_norm", built, norm(stack.finalNorm()), true);
    }
    for (Layer layer : stack.layers()) {
      add(layer);
    }
  }

  private void add(Layer layer) throws IOException {
    FeedForward feed = layer.feedForward();
    Linear multiplier = feed.multiplier();
    Linear expand = multiplier == null ? feed.expand() : Linear.fuse(feed.expand(), multiplier);
    script.run(
        "add_layer",
        built,
        block(expand, feed.contract(), feed.norms()),
        feed.activation().name().toLowerCase(Locale.ROOT),
        multiplier != null);
    if (layer.self() instanceof Ssru cell) {
      Linear fused = Linear.fuse(cell.input(), cell.forget());
      script.run("add_ssru", built, block(fused, null, cell.norms()));
    } else if (layer.self() instanceof Attention self) {
      Linear fused = Linear.fuse(self.query(), self.key(), self.value());
      script.run("add_attention", built, attention(self, fused));
    }
    Attention source = layer.source();
    if (source != null) {
      IValue keysValues = parts.own(loader.linear(Linear.fuse(source.key(), source.value())));
      script.run("add_source_attention", built, attention(source, source.query()), keysValues);
    }
  }

  private IValue attention(Attention attention, Linear first) throws IOException {
    IValue made =
        make(
            "attention",
            block(first, attention.output(), attention.norms()),
            new int[] {attention.heads(), attention.keyHeads(), attention.headSize()},
            scores(attention.scores()),
            attention.rotary() == null ? -1 : indexOf(attention.rotary()));
    HeadNorms norms = attention.headNorms();
    if (norms != null) {
      script.run(
          "add_head_norms", made, norm(norms.query()), norm(norms.key()), norms.afterRotation());
    }
    return made;
  }

  private IValue scores(Scores of) throws IOException {
    IValue made = scores.get(of);
    if (made == null) {
      IValue bias =
          of.bias() == null
              ? make("empty_on", loader.compute().device(), new int[2], loader.compute().dtype())
              : parts.own(loader.tensor(byOffset(of.bias())));
      made = make("scores", scores.size(), of.scale(), of.cap(), of.window(), bias);
      scores.put(of, made);
    }
    return made;
  }

  /** Returns the bias as [heads, offsets], so that no bucket is computed while decoding. */
  private Weight byOffset(RelativeBias bias) throws IOException {
    float[] table = bias.table().toArray();
    int heads = bias.table().columns();
    int reach = Math.min(bias.maxDistance(), stack.limit());
    return Weight.of(
        heads,
        2 * reach + 1,
        (head, column) -> table[bias.bucket(column - reach, isEncoder) * heads + head]);
  }

  private int indexOf(Rotary rotary) throws IOException {
    if (!rotaries.contains(rotary)) {
      List<Double> frequencies = rotary.frequencies();
      Weight row = Weight.of(1, frequencies.size(), (r, i) -> frequencies.get(i));
      script.run("add_rotary", built, parts.own(loader.tensor(row, Dtype.FP32)), rotary.factor());
      rotaries.add(rotary);
    }
    return rotaries.indexOf(rotary);
  }

  private IValue block(Linear first, @Nullable Linear last, Norms norms) throws IOException {
    IValue block = make("block", parts.own(loader.linear(first)));
    if (last != null) {
      script.run("add_last", block, parts.own(loader.linear(last)));
    }
    addNorm(block, "input", norms.input());
    addNorm(block, "output", norms.output());
    addNorm(block, "sum", norms.sum());
    return block;
  }

  private void addNorm(IValue block, String of, @Nullable Norm norm) throws IOException {
    if (norm != null) {
      script.run("add_block_norm", block, of, norm(norm));
    }
  }

  /** RMS normalisation runs in fp32 on any device, since the squares overflow fp16. */
  private IValue norm(Norm norm) throws IOException {
    Dtype dtype = norm.centred() ? loader.compute().dtype() : Dtype.FP32;
    IValue gain = parts.own(loader.tensor(norm.gain(), dtype));
    IValue bias = parts.own(loader.tensor(norm.bias(), dtype));
    return make("norm", gain, bias, norm.epsilon(), norm.centred());
  }

  private IValue make(String method, Object... arguments) {
    return parts.own(script.call(method, arguments));
  }
}
