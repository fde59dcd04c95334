package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.detbs.cuda.DeviceLogits;
import org.detbs.cuda.Gpu;
import org.detbs.cuda.LogitsReader;
import org.detbs.cuda.LogitsTensor;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.detbs.torch.TensorAddress;
import org.jspecify.annotations.Nullable;

/**
 * The output layer on a GPU: one product into a tensor that a batch reuses. The kernels borrow that
 * tensor, and two more in which a CUDA selector leaves the next step's input.
 */
final class DeviceOutput implements OutputLayer {
  private final Script script;
  private final Gpu gpu;
  private final Dtype dtype;
  private final int vocabularySize;
  private final int stride;
  private final IValue weight; // [stride, width]
  private final IValue bias; // [stride, 1]

  DeviceOutput(Loader loader, Linear layer, Gpu gpu) throws IOException {
    script = loader.script();
    this.gpu = gpu;
    dtype = loader.compute().dtype();
    vocabularySize = layer.weight().rows();
    stride = LogitsTensor.strideFor(vocabularySize);
    try (Scope scope = new Scope()) {
      weight = scope.own(loader.tensor(padded(layer.weight())));
      bias = loader.tensor(padded(layer.bias()));
      scope.release(weight);
    }
  }

  @Override
  public Buffer buffer(int maxRows, double temperature) {
    Scope scope = new Scope();
    try {
      return new LentBuffer(scope, maxRows, temperature);
    } catch (RuntimeException e) {
      scope.close();
      throw e;
    }
  }

  @Override
  public void close() {
    bias.close();
    weight.close();
  }

  private Weight padded(Weight rows) {
    return Weight.stack(List.of(rows, Weight.zeros(stride - vocabularySize, rows.columns())));
  }

  private LogitsTensor.Format format() {
    return switch (dtype) {
      case FP32 -> LogitsTensor.Format.FP32;
      case FP16 -> LogitsTensor.Format.FP16;
      case BF16 -> LogitsTensor.Format.BF16;
      default -> throw new IllegalArgumentException("the kernels do not read " + dtype);
    };
  }

  private final class LentBuffer implements Buffer {
    private final Scope scope;
    private final IValue logits; // [maxRows, stride]
    private final IValue tokens; // [maxRows]
    private final IValue parents; // [maxRows]
    private final long address;
    private final DeviceLogits.Feed feed;
    private final LogitsReader reader;
    private @Nullable DeviceLogits lent;

    LentBuffer(Scope scope, int maxRows, double temperature) {
      this.scope = scope;
      logits = scope.own(script.call("empty_beside", weight, new int[] {maxRows, stride}, dtype));
      tokens = scope.own(script.call("empty_beside", weight, new int[] {maxRows}, Dtype.INT64));
      parents = scope.own(script.call("empty_beside", weight, new int[] {maxRows}, Dtype.INT64));
      address = TensorAddress.of(script, logits);
      feed =
          new DeviceLogits.Feed(
              TensorAddress.of(script, tokens), TensorAddress.of(script, parents));
      reader = gpu.reader(temperature);
    }

    @Override
    public Logits write(IValue states, int rows) {
      script.run("write_device_logits", weight, bias, states, rows, logits);
      lent = reader.borrow(new LogitsTensor(address, rows, stride, vocabularySize, format()), feed);
      return lent;
    }

    @Override
    public Optional<Input> nextInput(int rows) {
      if (lent == null || !lent.fed()) {
        return Optional.empty();
      }
      return Optional.of(
          new Input(script.call("rows", tokens, 0, rows), script.call("rows", parents, 0, rows)));
    }

    @Override
    public void close() {
      try (scope) {
        reader.close();
      }
    }
  }
}
