package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import org.detbs.network.Transformer.Linear;
import org.detbs.scope.Scope;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.Softmax;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/** The output layer on the CPU. Java reads the logits where libtorch wrote them. */
final class HostOutput implements OutputLayer {
  // The size of a tile, for libtorch's products. A smaller one would cost more in calls, and a
  // larger one would leave the cache.
  private static final int TILE_ROWS = 640;
  private static final int TILE_TOKENS = 32 * HostLogits.BLOCK;

  private final Script script;
  private final boolean fp16Cache;
  private final @Nullable IValue output; // the script's Output; none if the logits come ready
  private final int vocabularySize;

  private HostOutput(Loader loader, @Nullable IValue output, int vocabularySize) {
    script = loader.script();
    fp16Cache = loader.compute().cacheDtype() == Dtype.FP16;
    this.output = output;
    this.vocabularySize = vocabularySize;
  }

  /** Takes the arguments of {@link OutputLayer#load(Loader, Linear, double, IValue)}. */
  static HostOutput load(Loader loader, Linear layer, double cap, @Nullable IValue tied)
      throws IOException {
    Linear whole = inWholeBlocks(layer);
    IValue output =
        loader.compute().products().isNative()
            ? inOneProduct(loader, whole, cap, tied)
            : inTiles(loader, whole, cap, tied);
    return new HostOutput(loader, output, layer.weight().rows());
  }

  static HostOutput forReadyLogits(Loader loader, int vocabularySize) {
    return new HostOutput(loader, null, vocabularySize);
  }

  /** Adds outputs whose logit is minus infinity, up to a multiple of {@link HostLogits#BLOCK}. */
  static Linear inWholeBlocks(Linear layer) {
    int outputs = HostLogits.blocks(layer.weight().rows()) * HostLogits.BLOCK;
    return new Linear(
        layer.weight().padded(outputs, 0), layer.bias().padded(outputs, Double.NEGATIVE_INFINITY));
  }

  private static IValue inOneProduct(Loader loader, Linear layer, double cap, @Nullable IValue tied)
      throws IOException {
    if (tied != null) {
      loader.fill(tied, layer);
      return loader.script().call("output", tied, cap);
    }
    try (IValue linear = loader.linear(layer)) {
      return loader.script().call("output", linear, cap);
    }
  }

  private static IValue inTiles(Loader loader, Linear layer, double cap, @Nullable IValue tied)
      throws IOException {
    int outputs = layer.weight().rows();
    try (Scope scope = new Scope()) {
      IValue output = scope.own(loader.script().call("output", TILE_ROWS, TILE_TOKENS, cap));
      for (int first = 0; first < outputs; first += TILE_TOKENS) {
        Linear part = layer.slice(first, Math.min(TILE_TOKENS, outputs - first));
        try (IValue tile = tied == null ? loader.linear(part) : within(tied, first, part, loader)) {
          loader.script().run("add_tile", output, tile);
        }
      }
      return scope.release(output);
    }
  }

  /** Returns a tile whose weights are a tied embedding's table, from row {@code first}. */
  private static IValue within(IValue table, int first, Linear part, Loader loader)
      throws IOException {
    try (IValue weight = loader.script().call("rows", table, first, part.weight().rows());
        IValue bias = loader.tensor(part.bias())) {
      return loader.script().call("linear", weight, bias, loader.compute().productDtype());
    }
  }

  @Override
  public Buffer buffer(int maxRows, double temperature) {
    Scope scope = new Scope();
    try {
      return new HostBuffer(scope, maxRows, temperature);
    } catch (RuntimeException e) {
      scope.close();
      throw e;
    }
  }

  @Override
  public void close() {
    if (output != null) {
      output.close();
    }
  }

  private final class HostBuffer implements Buffer {
    private final Scope scope;
    private final double temperature;
    private final IValue logits;
    private final IValue maxima;
    private final IValue logSums;
    private final FloatBuffer logitsMemory;
    private final FloatBuffer maximaMemory;
    private final DoubleBuffer logSumsMemory;

    HostBuffer(Scope scope, int rows, double temperature) {
      this.scope = scope;
      this.temperature = temperature;
      int blocks = HostLogits.blocks(vocabularySize);
      logits =
          scope.own(script.call("empty", new int[] {rows, blocks * HostLogits.BLOCK}, Dtype.FP32));
      maxima = scope.own(script.call("empty", new int[] {rows, blocks}, Dtype.FP32));
      logSums = scope.own(script.call("empty", new int[] {rows, 2}, Dtype.FP64));
      logitsMemory = script.memory(logits).asFloatBuffer();
      maximaMemory = script.memory(maxima).asFloatBuffer();
      logSumsMemory = script.memory(logSums).asDoubleBuffer();
    }

    @Override
    public Logits write(IValue states, int rows) {
      if (output == null) {
        script.run("summarise_logits", states, rows, temperature, logits, maxima, logSums);
      } else {
        script.run("write_logits", output, states, rows, temperature, logits, maxima, logSums);
      }
      Softmax[] softmaxes = new Softmax[rows];
      for (int row = 0; row < rows; row++) {
        softmaxes[row] =
            new Softmax(temperature, logSumsMemory.get(2 * row), logSumsMemory.get(2 * row + 1));
      }
      return new HostLogits(logitsMemory, maximaMemory, softmaxes, vocabularySize, fp16Cache);
    }

    @Override
    public void close() {
      scope.close();
    }
  }
}
