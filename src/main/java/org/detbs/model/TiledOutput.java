package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import java.util.List;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.Softmax;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;

/** The output layer on the CPU; tiled_output.torchscript computes it, and Java reads in place. */
final class TiledOutput implements OutputLayer {
  // A tile is this many rows and blocks. Fewer cost more in calls, and more fall out of cache.
  private static final int TILE_ROWS = 640;
  private static final int TILE_BLOCKS = 32;

  private final Script script;
  private final IValue tiles;
  private final int vocabularySize;

  private TiledOutput(Script script, IValue tiles, int vocabularySize) {
    this.script = script;
    this.tiles = tiles;
    this.vocabularySize = vocabularySize;
  }

  static TiledOutput load(Loader loader, Linear layer) throws IOException {
    int size = layer.weight().rows();
    int blocks = HostLogits.blocks(size);
    int spare = blocks * HostLogits.BLOCK - size;
    Weight weight =
        Weight.stack(List.of(layer.weight(), Weight.zeros(spare, layer.weight().columns())));
    Weight bias =
        Weight.stack(
            List.of(layer.bias(), Weight.of(spare, 1, (r, c) -> Double.NEGATIVE_INFINITY)));
    Script script = loader.script();
    try (Scope scope = new Scope()) {
      IValue tiles =
          scope.own(
              script.call(
                  "tiles", TILE_BLOCKS * HostLogits.BLOCK, loader.compute().productDtype()));
      for (int block = 0; block < blocks; block += TILE_BLOCKS) {
        int first = block * HostLogits.BLOCK;
        int count = Math.min(TILE_BLOCKS, blocks - block) * HostLogits.BLOCK;
        try (IValue tile =
            loader.linear(new Linear(weight.slice(first, count), bias.slice(first, count)))) {
          script.run("add_tile", tiles, tile);
        }
      }
      return new TiledOutput(script, scope.release(tiles), size);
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
