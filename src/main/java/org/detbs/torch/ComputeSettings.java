package org.detbs.torch;

import ai.djl.engine.EngineException;
import ai.djl.pytorch.jni.IValue;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import org.detbs.cuda.Gpu;
import org.jspecify.annotations.Nullable;

/**
 * Where and how a network computes.
 *
 * @param device as libtorch names it
 * @param dtype of the activations and the cache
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
  /** What computes the matrix products; each has a script of its name. */
  public enum Products {
    PLAIN,
    ONEDNN,
    ONEDNN_INT8,
    /** This and the next are computed by the library of the native passes. */
    NATIVE,
    NATIVE_INT8
  }

  /** Set to true, this system property keeps the CPU to libtorch's ordinary operators. */
  private static final String PLAIN_PROPERTY = "detbs.plain";

  /** Returns fp32 on the CPU. */
  public static ComputeSettings cpuFp32() {
    if (!Processor.isX86() || Boolean.getBoolean(PLAIN_PROPERTY)) {
      return onCpu(Products.PLAIN, Dtype.FP32);
    }
    return onCpu(passesOnCpu() == Passes.PLAIN ? Products.ONEDNN : Products.NATIVE, Dtype.FP32);
  }

  /** Returns bf16 products, if this processor has the instructions for them. */
  public static Optional<ComputeSettings> cpuBf16() {
    if (Boolean.getBoolean(PLAIN_PROPERTY)) {
      return Optional.of(onCpu(Products.PLAIN, Dtype.BF16));
    }
    return Optional.of(onCpu(Products.ONEDNN, Dtype.BF16)).filter(a -> ask("has_onednn_bf16"));
  }

  /** Returns int8 products, if this processor can run them. Only oneDNN's make use of VNNI. */
  public static Optional<ComputeSettings> cpuInt8() {
    if (passesOnCpu() != Passes.PLAIN && !Processor.hasVnni()) {
      return Optional.of(onCpu(Products.NATIVE_INT8, Dtype.FP32));
    }
    return Optional.of(onCpu(Products.ONEDNN_INT8, Dtype.FP32)).filter(a -> ask("has_int8"));
  }

  public static ComputeSettings onCpu(Products products, Dtype productDtype) {
    return new ComputeSettings("cpu", Dtype.FP32, products, productDtype, passesOnCpu(), null);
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
    return products == Products.ONEDNN_INT8 || products == Products.NATIVE_INT8
        ? Dtype.UINT8
        : productDtype;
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
    boolean own = products == Products.NATIVE || products == Products.NATIVE_INT8;
    return passes.around(
        resources(
            "products/" + products.name().toLowerCase(Locale.ROOT),
            own ? "products/in_blocks" : "products/tile_after_product",
            rotated ? "inputs/rotated" : "inputs/unchanged",
            "networks/blocks",
            "networks/transformer",
            "networks/tiled_output",
            "networks/entry_points",
            "networks/loading",
            "networks/device_output"));
  }

  private static String resources(String... names) {
    return Arrays.stream(names).map(Script::resource).collect(Collectors.joining());
  }

  private static Passes passesOnCpu() {
    return Boolean.getBoolean(PLAIN_PROPERTY) ? Passes.PLAIN : Passes.best();
  }

  private static boolean ask(String question) {
    if (!Processor.isX86()) {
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
