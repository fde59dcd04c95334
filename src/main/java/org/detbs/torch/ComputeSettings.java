package org.detbs.torch;

import ai.djl.engine.EngineException;
import ai.djl.pytorch.jni.IValue;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Collectors;
import org.detbs.cuda.Gpu;
import org.jspecify.annotations.Nullable;

/**
 * Where and how a network computes.
 *
 * @param device as libtorch names it
 * @param dtype of the activations
 * @param productDtype of the weights and inputs of matrix products, unless those are integers
 * @param gpu the kernels that read the logits, if the device is a GPU
 */
public record ComputeSettings(
    String device,
    Dtype dtype,
    Products products,
    Dtype productDtype,
    Passes passes,
    @Nullable Gpu gpu) {
  /** Returns fp32 on the CPU. */
  public static ComputeSettings cpuFp32() {
    return onCpu(ProcessorCode.here().products(Dtype.FP32), Dtype.FP32);
  }

  /** Returns bf16 products, if this processor has the instructions for them. */
  public static Optional<ComputeSettings> cpuBf16() {
    Products products = ProcessorCode.here().products(Dtype.BF16);
    return Optional.of(onCpu(products, Dtype.BF16))
        .filter(a -> products != Products.ONEDNN || ask("has_onednn_bf16"));
  }

  /** Returns int8 products, if this processor can run them. */
  public static Optional<ComputeSettings> cpuInt8() {
    Products products = ProcessorCode.here().products(Dtype.UINT8);
    return Optional.of(onCpu(products, Dtype.FP32))
        .filter(a -> products != Products.ONEDNN_INT8 || ask("has_int8"));
  }

  public static ComputeSettings onCpu(Products products, Dtype productDtype) {
    return new ComputeSettings(
        "cpu", Dtype.FP32, products, productDtype, ProcessorCode.here().passes(), null);
  }

  /** Returns the settings for a GPU, where weights and activations have the same type. */
  public static ComputeSettings onGpu(Gpu gpu, Dtype dtype) {
    return new ComputeSettings(
        "cuda:" + gpu.card().ordinal(), dtype, Products.PLAIN, dtype, Passes.PLAIN, gpu);
  }

  /**
   * Returns the number of rows to which a batch of this many is padded. oneDNN builds and caches a
   * kernel for each shape that it meets, so rows are rounded up, by at most 3% once there are many.
   */
  public int paddedRows(int rows) {
    if (products != Products.ONEDNN && products != Products.ONEDNN_INT8) {
      return rows;
    }
    int unit = Math.max(rows > 32 ? 4 : 1, Integer.highestOneBit(rows) / 32);
    return (rows + unit - 1) / unit * unit;
  }

  /** Returns whether the products keep a copy of each weight, in a layout of their own. */
  public boolean packsWeights() {
    return products != Products.PLAIN;
  }

  /** Returns the type in which the products keep their weights; bytes, if those are integers. */
  public Dtype weightDtype() {
    return products.integers() ? Dtype.UINT8 : productDtype;
  }

  /**
   * Returns the type of attention's keys and values. Reading them from memory is most of
   * attention's time, and beside the rounding of int8's or bf16's products, that of fp16 is small.
   */
  public Dtype cacheDtype() {
    return passes != Passes.PLAIN && weightDtype() != Dtype.FP32 ? Dtype.FP16 : dtype;
  }

  /**
   * Compiles these products and passes, the Transformer, the output layers, and the named scripts.
   */
  public Script compile(String... more) {
    return Script.compile(source() + resources(more));
  }

  /**
   * Does the same for a network whose activations have outliers, as language models' do. In int8,
   * its products then work in a rotated basis; see inputs/rotated.torchscript.
   */
  public Script compileForOutliers(String... more) {
    return Script.compile(source(weightDtype() == Dtype.UINT8) + resources(more));
  }

  /**
   * Returns the TorchScript source. It ends inside the class Net, so that methods can be appended.
   */
  public String source() {
    return source(false);
  }

  private String source(boolean rotated) {
    return passes.around(
        products.source()
            + resources(
                rotated ? "inputs/rotated" : "inputs/unchanged",
                "networks/blocks",
                "networks/transformer",
                "networks/entry_points",
                "networks/loading",
                "networks/device_output")
            + products.methods());
  }

  private static String resources(String... names) {
    return Arrays.stream(names).map(Script::resource).collect(Collectors.joining());
  }

  private static boolean ask(String question) {
    if (!Processor.here().isX86()) {
      return false;
    }
    try (Script script = Script.compile(resources("products/onednn_int8", "products/processor"))) {
      try (IValue answer = script.call(question)) {
        return answer.toBoolean();
      } catch (EngineException e) {
        return false; // oneDNN has no such product for this processor.
      }
    }
  }
}
