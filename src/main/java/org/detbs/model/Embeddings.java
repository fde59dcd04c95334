package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.detbs.network.Transformer;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.HostLogits;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;

/**
 * Loads a Transformer's embeddings, each once. It owns what it returns; the script's objects keep
 * their own references, so it can be closed when loading ends.
 *
 * <p>A language model's embedding is a large part of it, so it is stored at the precision of the
 * products. An encoder-decoder's stays at the precision of the activations. A tied embedding and
 * the output layer are one tensor, unless the products keep weights in a layout that we cannot
 * read.
 */
final class Embeddings implements AutoCloseable {
  private final Scope scope = new Scope();
  private final Map<Weight, IValue> loaded = new HashMap<>();
  private final Transformer network;
  private final Loader loader;
  private final Script script;
  private final ComputeSettings compute;

  Embeddings(Transformer network, Loader loader) {
    this.network = network;
    this.loader = loader;
    script = loader.script();
    compute = loader.compute();
  }

  /** Returns whether the decoder's embedding and the output layer can be one tensor. */
  static boolean canTie(Transformer network, ComputeSettings compute) {
    if (!network.output().weight().equals(network.decoder().embedding())) {
      return false;
    }
    // Reading rows out of packed weights is slow, which only a small model's step would notice.
    return compute.packsWeights()
        ? compute.products().isNativeFp32() && !network.hasEncoder()
        : dtype(network, compute) == compute.productDtype();
  }

  /** Returns the memory that an embedding takes, unless it is tied. */
  static long bytes(Weight embedding, Transformer network, ComputeSettings compute) {
    return Loader.maps(embedding, compute) ? 0 : embedding.size() * dtype(network, compute).bytes;
  }

  /**
   * Returns what the output layer shares with the decoder's embedding, if they can share. For plain
   * products that is a tensor of the weights, with rows of zeros up to a whole block. For native
   * products it is a Linear that is still empty, which {@link HostOutput} fills.
   */
  Optional<IValue> tie() throws IOException {
    if (!canTie(network, compute)) {
      return Optional.empty();
    }
    Weight weight = network.decoder().embedding();
    int rows = HostLogits.blocks(weight.rows()) * HostLogits.BLOCK;
    if (compute.packsWeights()) {
      IValue linear = scope.own(script.call("empty_linear", rows, weight.columns()));
      loaded.put(weight, scope.own(script.call("packed_embedding", linear, weight.columns())));
      return Optional.of(linear);
    }
    IValue table = scope.own(loader.tensor(weight.padded(rows, 0), compute.productDtype()));
    loaded.put(weight, scope.own(script.call("embedding", table, compute.dtype())));
    return Optional.of(table);
  }

  /** Returns the script's Embedding. */
  IValue of(Weight weight) throws IOException {
    IValue embedding = loaded.get(weight);
    if (embedding == null) {
      embedding = load(weight);
      loaded.put(weight, embedding);
    }
    return embedding;
  }

  @Override
  public void close() {
    scope.close();
  }

  private IValue load(Weight weight) throws IOException {
    Dtype dtype = dtype(network, compute);
    boolean mapped = Loader.maps(weight, compute);
    if (mapped || dtype != Dtype.UINT8) {
      IValue table = scope.own(mapped ? loader.tensor(weight) : loader.tensor(weight, dtype));
      return scope.own(script.call("embedding", table, compute.dtype()));
    }
    IValue bytes = scope.own(script.call("empty", Loader.shape(weight), dtype));
    IValue embedding = scope.own(script.call("byte_embedding", bytes));
    loader.inParts(weight, (rows, first) -> script.run("fill_bytes", embedding, first, rows));
    return embedding;
  }

  private static Dtype dtype(Transformer network, ComputeSettings compute) {
    return network.hasEncoder() ? compute.dtype() : compute.weightDtype();
  }
}
