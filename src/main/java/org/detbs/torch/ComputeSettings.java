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
  /** What computes the matrix products, with its scripts under products/. */
  public enum Products {
    PLAIN("plain", "plain tile_after_product"),
    ONEDNN("onednn", "onednn tile_after_product"),
    ONEDNN_INT8("onednn", "onednn_int8 tile_after_product"),
    // The rest are part of the native passes.
    NATIVE("native", "native_fp32 native_floats in_blocks"),
    NATIVE_BF16("native", "native_bf16 native_floats in_blocks"),
    NATIVE_INT8("native", "native_int8 in_blocks"),
    NATIVE_VNNI("native", "native_int8 in_blocks");

    private final String library;
    private final String scripts;

    Products(String library, String scripts) {
      this.library = library;
      this.scripts = scripts;
    }

    /** Returns the name by which DETBS_PRODUCTS chooses these. */
    public String library() {
      return library;
    }

    public boolean isNative() {
      return library.equals("native");
    }

    String source() {
      return Arrays.stream(scripts.split(" ", -1))
          .map(name -> Script.resource("products/" + name))
          .collect(Collectors.joining())
          .replace("_FORM(", this == NATIVE_BF16 || this == NATIVE_VNNI ? "_by_dots(" : "(");
    }
  }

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
    return switch (products) {
      case ONEDNN_INT8, NATIVE_INT8, NATIVE_VNNI -> Dtype.UINT8;
      default -> productDtype;
    };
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
                "networks/tiled_output",
                "networks/entry_points",
                "networks/loading",
                "networks/device_output"));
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
