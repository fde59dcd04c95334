package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import org.detbs.cuda.LogitsTensor;
import org.detbs.network.Transformer.Linear;
import org.detbs.scope.Scope;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/** What fills a GPU's tensor of logits from a network's states. */
interface Projection extends AutoCloseable {
  int vocabularySize();

  /** Returns the type of the logits. */
  Dtype dtype();

  /** Fills the first rows of {@code logits}, which has {@link LogitsTensor#strideFor} columns. */
  void write(IValue states, int rows, IValue logits);

  @Override
  default void close() {}

  /** Takes the arguments of {@link OutputLayer#load(Loader, Linear, double, IValue)}. */
  static Projection load(Loader loader, Linear layer, double cap, @Nullable IValue tied)
      throws IOException {
    int size = layer.weight().rows();
    int stride = LogitsTensor.strideFor(size);
    Script script = loader.script();
    try (Scope scope = new Scope()) {
      IValue weight =
          scope.own(
              tied == null
                  ? loader.tensor(layer.weight().padded(stride, 0))
                  : script.call("rows", tied, 0, stride));
      IValue bias = loader.tensor(layer.bias().padded(stride, 0));
      return new Product(script, size, loader.compute().dtype(), scope.release(weight), bias, cap);
    }
  }

  /** An ordinary output layer. */
  record Product(
      Script script, int vocabularySize, Dtype dtype, IValue weight, IValue bias, double cap)
      implements Projection {
    @Override
    public void write(IValue states, int rows, IValue logits) {
      script.run("project", weight, bias, cap, states, rows, logits);
    }

    @Override
    public void close() {
      bias.close();
      weight.close();
    }
  }

  /** For an ensemble, which brings its logits ready-made. */
  record Copy(Script script, int vocabularySize, Dtype dtype) implements Projection {
    @Override
    public void write(IValue states, int rows, IValue logits) {
      script.run("copy_logits", states, rows, logits);
    }
  }
}
