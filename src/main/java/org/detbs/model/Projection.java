package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.List;
import org.detbs.cuda.LogitsTensor;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;

/** What fills a GPU's tensor of logits from a network's states. */
interface Projection extends AutoCloseable {
  int vocabularySize();

  /** Returns the type of the logits. */
  Dtype dtype();

  /** Fills the first rows of {@code logits}, which has {@link LogitsTensor#strideFor} columns. */
  void write(IValue states, int rows, IValue logits);

  @Override
  void close();

  static Projection load(Loader loader, Linear layer) throws IOException {
    int size = layer.weight().rows();
    try (Scope scope = new Scope()) {
      IValue weight = scope.own(loader.tensor(padded(layer.weight())));
      IValue bias = loader.tensor(padded(layer.bias()));
      return new Product(
          loader.script(), size, loader.compute().dtype(), scope.release(weight), bias);
    }
  }

  private static Weight padded(Weight rows) {
    int spare = LogitsTensor.strideFor(rows.rows()) - rows.rows();
    return Weight.stack(List.of(rows, Weight.zeros(spare, rows.columns())));
  }

  /** An ordinary output layer. */
  record Product(Script script, int vocabularySize, Dtype dtype, IValue weight, IValue bias)
      implements Projection {
    @Override
    public void write(IValue states, int rows, IValue logits) {
      script.run("project", weight, bias, states, rows, logits);
    }

    @Override
    public void close() {
      bias.close();
      weight.close();
    }
  }
}
