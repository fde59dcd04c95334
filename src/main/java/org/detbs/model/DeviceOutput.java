package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.Optional;
import org.detbs.corpus.input.Input;
import org.detbs.cuda.DeviceLogits;
import org.detbs.cuda.Gpu;
import org.detbs.cuda.LogitsReader;
import org.detbs.cuda.LogitsTensor;
import org.detbs.cuda.StepUpload;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.detbs.torch.TensorAddress;
import org.jspecify.annotations.Nullable;

/**
 * The output layer on a GPU. It writes the logits into a tensor that a batch reuses, and the
 * kernels read them there. The kernels are also given two tensors in which a CUDA selector leaves
 * the next step's tokens and parents, and one into which each step's indices are uploaded.
 */
final class DeviceOutput implements OutputLayer {
  private final Script script;
  private final Gpu gpu;
  private final String device;
  private final Projection projection;
  private final int stride;

  /** Takes over the projection. */
  DeviceOutput(Loader loader, Projection projection, Gpu gpu) {
    script = loader.script();
    device = loader.compute().device();
    this.gpu = gpu;
    this.projection = projection;
    stride = LogitsTensor.strideFor(projection.vocabularySize());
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
    projection.close();
  }

  private IValue empty(Dtype dtype, int... shape) {
    return script.call("empty_on", device, shape, dtype);
  }

  private LogitsTensor.Format format() {
    Dtype dtype = projection.dtype();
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
    private @Nullable IValue uploaded; // int64: the model's indices, then the selector's input
    private int uploadedLength;
    private long uploadedAddress;

    LentBuffer(Scope scope, int maxRows, double temperature) {
      this.scope = scope;
      logits = scope.own(empty(projection.dtype(), maxRows, stride));
      tokens = scope.own(empty(Dtype.INT64, maxRows));
      parents = scope.own(empty(Dtype.INT64, maxRows));
      address = TensorAddress.of(script, logits);
      feed =
          new DeviceLogits.Feed(
              TensorAddress.of(script, tokens), TensorAddress.of(script, parents));
      scope.onClose(this::freeUploaded);
      reader = gpu.reader(temperature);
    }

    @Override
    public Logits write(IValue states, int rows) {
      projection.write(states, rows, logits);
      int vocabularySize = projection.vocabularySize();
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
    public IValue upload(Script caller, String target, int[] indices) {
      StepUpload upload = reader.upload();
      int length = upload.length(indices.length);
      if (uploaded == null || length > uploadedLength) {
        // Kernels may still be queued to read the old tensor. libtorch hands its memory only to
        // work
        // that is queued after them.
        freeUploaded();
        uploadedLength = 2 * length + 1;
        uploaded = empty(Dtype.INT64, uploadedLength);
        uploadedAddress = TensorAddress.of(script, uploaded);
      }
      upload.send(indices, uploadedAddress);
      return script.call("rows", uploaded, 0, indices.length);
    }

    private void freeUploaded() {
      if (uploaded != null) {
        uploaded.close();
        uploaded = null;
      }
    }

    @Override
    public void close() {
      try (scope) {
        reader.close();
      }
    }
  }
}
