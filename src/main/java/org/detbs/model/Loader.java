package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.function.ObjIntConsumer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.HostLogits;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/**
 * Turns weights into tensors, one matrix at a time, so that loading takes little more memory than
 * the result. The caller closes what each method returns.
 */
final class Loader implements AutoCloseable {
  private static final int PART_FLOATS = 1 << 22; // read at a time, unless a block is larger
  private static final int MIN_MAPPED_FLOATS = 1 << 26;

  private final Script script;
  private final ComputeSettings compute;
  // Where a matrix waits to be converted. Fresh memory for each would cost a page fault a page.
  private @Nullable IValue staging;
  private long stagingFloats;

  Loader(Script script, ComputeSettings compute) {
    this.script = script;
    this.compute = compute;
  }

  /**
   * Returns whether a matrix stays in its file, mapped into memory. This is meant for a large
   * embedding, few of whose rows are ever read.
   */
  static boolean maps(Weight weight, ComputeSettings compute) {
    return weight.size() >= MIN_MAPPED_FLOATS
        && weight.reader().region().isPresent()
        && compute.device().equals("cpu")
        && compute.dtype() == Dtype.FP32;
  }

  Script script() {
    return script;
  }

  ComputeSettings compute() {
    return compute;
  }

  IValue linear(Linear linear) throws IOException {
    if (compute.products().isNative()) {
      try (Scope scope = new Scope()) {
        IValue packed =
            scope.own(
                script.call("empty_linear", linear.weight().rows(), linear.weight().columns()));
        fill(packed, linear);
        return scope.release(packed);
      }
    }
    try (IValue bias = tensor(linear.bias());
        IValue weight =
            compute.packsWeights() ? staged(linear.weight()) : tensor(linear.weight())) {
      return script.call("linear", weight, bias, compute.productDtype());
    }
  }

  /** Packs a layer into an empty Linear of the native products. */
  void fill(IValue packed, Linear linear) throws IOException {
    try (IValue bias = tensor(linear.bias())) {
      script.run("set_bias", packed, bias);
    }
    inParts(linear.weight(), (rows, first) -> script.run("fill_linear", packed, first, rows));
  }

  /** Returns a matrix on the network's device, in the network's type. */
  IValue tensor(Weight weight) throws IOException {
    if (!maps(weight, compute)) {
      return tensor(weight, compute.dtype());
    }
    Weight.Region region = weight.reader().region().orElseThrow();
    int[] offset = {(int) (region.offset() >> 30), (int) (region.offset() % (1 << 30))};
    return script.call("mapped", region.file().toString(), offset, shape(weight));
  }

  /** Returns a copy of a matrix on the network's device. */
  IValue tensor(Weight weight, Dtype dtype) throws IOException {
    try (Scope scope = new Scope()) {
      IValue tensor = scope.own(script.call("empty_on", compute.device(), shape(weight), dtype));
      if (dtype == Dtype.FP32 && compute.device().equals("cpu")) {
        if (weight.size() > PART_FLOATS) {
          script.run("clear", tensor); // so that all the threads share the page faults
        }
        read(weight, tensor);
      } else {
        inParts(weight, (rows, first) -> script.run("fill_rows", tensor, first, rows));
      }
      return scope.release(tensor);
    }
  }

  /** Lends a matrix's rows in parts, as fp32 on the host, each with its first row's number. */
  void inParts(Weight weight, ObjIntConsumer<IValue> use) throws IOException {
    int step = rowsAtATime(weight);
    for (int first = 0; first < weight.rows(); first += step) {
      try (IValue rows = staged(weight.slice(first, Math.min(step, weight.rows() - first)))) {
        use.accept(rows, first);
      }
    }
  }

  @Override
  public void close() {
    if (staging != null) {
      staging.close();
      staging = null;
    }
  }

  static int[] shape(Weight weight) {
    return new int[] {weight.rows(), weight.columns()};
  }

  /** Returns a matrix on the host that is valid until the next call. */
  private IValue staged(Weight weight) throws IOException {
    if (staging == null || stagingFloats < weight.size()) {
      close();
      staging = script.call("empty", shape(weight), Dtype.FP32);
      stagingFloats = weight.size();
    }
    try (Scope scope = new Scope()) {
      IValue matrix = scope.own(script.call("reshaped", staging, shape(weight)));
      read(weight, matrix);
      return scope.release(matrix);
    }
  }

  private void read(Weight weight, IValue into) throws IOException {
    int step = rowsAtATime(weight);
    for (int first = 0; first < weight.rows(); first += step) {
      int count = Math.min(step, weight.rows() - first);
      try (IValue rows = script.call("rows", into, first, count)) {
        weight.slice(first, count).read(script.memory(rows).asFloatBuffer());
      }
    }
  }

  /** Returns whole blocks of rows, which is how the native products pack them. */
  private static int rowsAtATime(Weight weight) {
    return Math.max(PART_FLOATS / weight.columns() / HostLogits.BLOCK, 1) * HostLogits.BLOCK;
  }
}
