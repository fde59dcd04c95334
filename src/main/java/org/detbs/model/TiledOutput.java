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
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/**
 * The output layer on the CPU; tiled_output.torchscript computes it. Java reads the logits where
 * libtorch wrote them.
 */
final class TiledOutput implements OutputLayer {
  // A tile's size: a smaller one would cost more in calls, and a larger one would leave the cache.
  private static final int TILE_ROWS = 640;
  private static final int TILE_TOKENS = 32 * HostLogits.BLOCK;

  private final Script script;
  private final IValue tiles;
  private final int vocabularySize;

  private TiledOutput(Script script, IValue tiles, int vocabularySize) {
    this.script = script;
    this.tiles = tiles;
    this.vocabularySize = vocabularySize;
  }

  /** Takes the arguments of {@link OutputLayer#load(Loader, Linear, double, IValue)}. */
  static TiledOutput load(Loader loader, Linear layer, double cap, @Nullable IValue tied)
      throws IOException {
    Linear whole = inWholeBlocks(layer);
    int outputs = whole.weight().rows();
    Script script = loader.script();
    try (Scope scope = new Scope()) {
      int tokens = tileTokens(loader.compute(), whole.weight().columns(), cap);
      IValue tiles = scope.own(emptyTiles(loader, tokens, cap));
      for (int first = 0; first < outputs; first += tokens) {
        Linear part = whole.slice(first, Math.min(tokens, outputs - first));
        try (IValue tile = tied == null ? loader.linear(part) : within(tied, first, part, loader)) {
          script.run("add_tile", tiles, tile);
        }
      }
      return new TiledOutput(script, scope.release(tiles), layer.weight().rows());
    }
  }

  static TiledOutput forReadyLogits(Loader loader, int vocabularySize) {
    return new TiledOutput(loader.script(), emptyTiles(loader, TILE_TOKENS, 0), vocabularySize);
  }

  /** Adds outputs whose logit is minus infinity, up to a multiple of {@link HostLogits#BLOCK}. */
  static Linear inWholeBlocks(Linear layer) {
    int outputs = HostLogits.blocks(layer.weight().rows()) * HostLogits.BLOCK;
    return new Linear(
        layer.weight().padded(outputs, 0), layer.bias().padded(outputs, Double.NEGATIVE_INFINITY));
  }

  /**
   * A native product summarises logits as they leave the registers, so its tile need not fit the
   * cache. It is then limited only by the memory that reading its weights takes.
   */
  private static int tileTokens(ComputeSettings compute, int width, double cap) {
    boolean summarises = compute.products().isNative() && cap == 0;
    return TILE_TOKENS * (summarises ? Math.max(1, Math.min(7, 3584 / width)) : 1);
  }

  private static IValue emptyTiles(Loader loader, int tokens, double cap) {
    return loader.script().call("tiles", tokens, cap, loader.compute().productDtype());
  }

  /** Returns a tile whose weights lie in a tied embedding's table, from row {@code first}. */
  private static IValue within(IValue table, int first, Linear part, Loader loader)
      throws IOException {
    Script script = loader.script();
    try (Scope scope = new Scope()) {
      if (loader.compute().packsWeights()) {
        IValue tile = scope.own(loader.linear(part));
        script.run("move_into_table", tile, table, first / HostLogits.BLOCK);
        return scope.release(tile);
      }
      IValue weight = scope.own(script.call("rows", table, first, part.weight().rows()));
      IValue bias = scope.own(loader.tensor(part.bias()));
      return script.call("linear", weight, bias, loader.compute().productDtype());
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
    tiles.close();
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
      script.run(
          "write_logits", tiles, states, rows, TILE_ROWS, temperature, logits, maxima, logSums);
      Softmax[] softmaxes = new Softmax[rows];
      for (int row = 0; row < rows; row++) {
        softmaxes[row] =
            new Softmax(temperature, logSumsMemory.get(2 * row), logSumsMemory.get(2 * row + 1));
      }
      return new HostLogits(logitsMemory, maximaMemory, softmaxes, vocabularySize);
    }

    @Override
    public void close() {
      scope.close();
    }
  }
}
