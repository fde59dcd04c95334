package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.Optional;
import org.detbs.cuda.Gpu;
import org.detbs.network.Transformer.Linear;
import org.detbs.search.Logits;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/** From the decoder's states to logits. */
interface OutputLayer extends AutoCloseable {
  /** Returns the layer for the loader's device. */
  static OutputLayer load(Loader loader, Linear layer) throws IOException {
    return load(loader, layer, 0, null);
  }

  /**
   * Does the same, with options.
   *
   * @param cap c in c tanh(logit / c), or 0
   * @param tied what the layer shares with an embedding; see {@link Embeddings#tie}
   */
  static OutputLayer load(Loader loader, Linear layer, double cap, @Nullable IValue tied)
      throws IOException {
    Gpu gpu = loader.compute().gpu();
    return gpu == null
        ? HostOutput.load(loader, layer, cap, tied)
        : new DeviceOutput(loader, Projection.load(loader, layer, cap, tied), gpu);
  }

  /** Returns a layer that takes a {@link Mixture}'s logits in place of states. */
  static OutputLayer forReadyLogits(Loader loader, int vocabularySize) {
    Gpu gpu = loader.compute().gpu();
    return gpu == null
        ? HostOutput.forReadyLogits(loader, vocabularySize)
        : new DeviceOutput(
            loader,
            new Projection.Copy(loader.script(), vocabularySize, loader.compute().dtype()),
            gpu);
  }

  /** Takes the memory for one batch's logits. The caller closes the result. */
  Buffer buffer(int maxRows, double temperature);

  @Override
  void close();

  /** A step's index tensors: each row's token, and its parent's row. The caller closes them. */
  record Input(IValue tokens, IValue parents) implements AutoCloseable {
    @Override
    public void close() {
      tokens.close();
      parents.close();
    }
  }

  /** Holds the logits of one step at a time. */
  interface Buffer extends AutoCloseable {
    /** Returns the logits of the first rows of the states, valid until the next call. */
    Logits write(IValue states, int rows);

    /** Returns the next step's input, if the selector has left it on the model's device. */
    default Optional<Input> nextInput(int rows) {
      return Optional.empty();
    }

    /**
     * Returns all the indices that a step needs as one int64 tensor on the model's device. It is
     * called once a step, after {@link #nextInput} and before the network runs. The caller closes
     * the result, and reads it only until the next call.
     */
    default IValue upload(Script script, String device, int[] indices) {
      return script.call("indices_on", device, indices);
    }

    @Override
    void close();
  }
}
