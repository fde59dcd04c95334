package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.List;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Stack;
import org.detbs.scope.Scope;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Passes;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/** A Transformer of any family; transformer.torchscript computes it. */
final class TransformerBody implements Body {
  private final Transformer network;
  private final ComputeSettings compute;
  private final Script script;
  private final @Nullable IValue encoder;
  private final IValue decoder;

  TransformerBody(Transformer network, Loader loader, Embeddings embeddings) throws IOException {
    this.network = network;
    compute = loader.compute();
    script = loader.script();
    try (Scope scope = new Scope()) {
      decoder =
          scope.own(
              StackLoader.load(loader, embeddings, network.decoder(), false, network.stateScale()));
      encoder =
          network.hasEncoder()
              ? StackLoader.load(loader, embeddings, network.encoder(), true, 1)
              : null;
      scope.release(decoder);
    }
  }

  @Override
  public IValue start(List<Sentence> sentences) {
    try (Scope scope = new Scope()) {
      IValue batch = scope.own(script.call("batch", decoder, sentences.size()));
      if (encoder != null) {
        List<int[]> sources = sentences.stream().map(Sentence::source).toList();
        RowIndices indices = RowIndices.ofSequences(sources, 0, RowIndices.NONE, 0, compute);
        int[] lengths = sources.stream().mapToInt(source -> source.length).toArray();
        script.run("encode", batch, encoder, scope.own(indices.upload(script, compute)), lengths);
      }
      return scope.release(batch);
    }
  }

  @Override
  public IValue states(IValue batch, IValue rows) {
    try {
      return script.call("states", batch, rows);
    } catch (RuntimeException e) {
      script.run("abandon_states", batch);
      throw e;
    }
  }

  @Override
  public boolean canSharePrompts() {
    return encoder == null
        && network.decoder().layers().stream().allMatch(layer -> layer.self() instanceof Attention);
  }

  @Override
  public long bytesPerSentence(Lengths lengths, int beamSize) {
    Stack stack = network.decoder();
    // The worst case, in which no two hypotheses share a token after the prompt's first.
    long slots = lengths.prompt() - 1 + (long) beamSize * lengths.output();
    long values = 0;
    for (Layer layer : stack.layers()) {
      values +=
          layer.self() instanceof Attention self
              ? 2L * self.key().weight().rows() * slots
              : 2L * beamSize * stack.width();
      Attention source = layer.source();
      values += source == null ? 0 : 2L * source.key().weight().rows() * lengths.source();
    }
    values += 2L * beamSize * slots; // the mask
    long rows = Math.max(beamSize, Math.max(lengths.source(), lengths.prompt()));
    Layer first = stack.layers().get(0);
    long hiddenCopies = first.feedForward().multiplier() == null ? 1 : 3;
    values +=
        rows * (hiddenCopies * first.feedForward().expand().weight().rows() + 8L * stack.width());
    // A cache in fp16 counts in full: the larger batches that it would allow are no faster.
    return values * compute.dtype().bytes + scoreBytes(lengths, slots, beamSize);
  }

  @Override
  public void close() {
    try (encoder) {
      decoder.close();
    }
  }

  /** The plain passes may hold a few copies of a score for each head, query and key. */
  private long scoreBytes(Lengths lengths, long slots, int beamSize) {
    if (compute.passes() != Passes.PLAIN
        || !(network.decoder().layers().get(0).self() instanceof Attention self)) {
      return 0;
    }
    long pairs = (long) lengths.prompt() * (lengths.shared() + lengths.prompt());
    if (!network.hasEncoder() || self.scores().bias() != null) {
      pairs = Math.max(pairs, beamSize * (lengths.shared() + slots));
      pairs = Math.max(pairs, (long) lengths.source() * lengths.source());
    }
    return pairs * (3L * self.heads() * Float.BYTES + 2 * Long.BYTES);
  }
}
