package org.detbs;

import java.util.Locale;
import java.util.function.IntFunction;
import org.detbs.cuda.Gpu;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.CudaTorch;
import org.detbs.torch.Dtype;
import org.detbs.torch.Passes;
import org.jspecify.annotations.Nullable;

/** What load options come to on this machine: the model's arithmetic, and the selectors. */
final class Backend implements AutoCloseable {
  private final LoadOptions options;
  private final Placement placement;
  private @Nullable Passes passes; // once a network on the CPU has asked for its compute

  Backend(LoadOptions options, Placement placement) {
    this.options = options;
    this.placement = placement;
  }

  static Backend choose(LoadOptions options) {
    return new Backend(options, Placement.choose(options));
  }

  ComputeSettings compute() {
    Gpu gpu = placement.modelGpu();
    if (gpu != null) {
      return ComputeSettings.onGpu(gpu, Dtype.valueOf(options.precision().name()));
    }
    ComputeSettings compute =
        switch (options.precision()) {
          case FP32 -> ComputeSettings.cpuFp32();
          case BF16 ->
              ComputeSettings.cpuBf16().orElseThrow(() -> lacks("bf16", "x86-64 with AVX-512"));
          case INT8 -> ComputeSettings.cpuInt8().orElseThrow(() -> lacks("int8", "x86-64"));
          case FP16 ->
              throw new DecoderException("fp16 needs a GPU; on the CPU use fp32, bf16 or int8");
        };
    passes = compute.passes();
    return compute;
  }

  /** Throws unless the device and the selector can search so, with a beam this wide. */
  void requireServes(Strategy strategy, int width) {
    boolean named = options.selector() != LoadOptions.Selector.AUTO;
    if (named
        && placement.selectsOnGpu()
        && !(strategy instanceof Determinantal d && d.isPlain())) {
      throw new DecoderException(
          "the CUDA selectors serve determinantal search only, without sampling or a kernel of"
              + " one's own; use the selector auto or cpu");
    }
    if (placement.gpu() != null && width > Gpu.MAX_BEAM) {
      throw new DecoderException(
          "on a GPU the beam size is at most " + Gpu.MAX_BEAM + ", not " + width + "; use the CPU");
    }
  }

  /** Returns a selector for one batch. */
  Selector selector(Strategy strategy, SearchSettings search, IntFunction<String> spelling) {
    return placement.selectsOnGpu() && strategy instanceof Determinantal d && d.isPlain()
        ? placement.cudaSelector(search, d.settings())
        : strategy.cpuSelector(search, spelling);
  }

  /** Takes the failure of a batch that is to be tried again, and throws it if that cannot help. */
  void prepareRetry(RuntimeException failure) {
    if (placement.gpu() != null) {
      CudaTorch.prepareRetry(failure);
    }
  }

  /** Returns how large batches should be by default, and how many should run at once. */
  Batching batching() {
    Gpu gpu = placement.modelGpu();
    return gpu == null ? Batching.forCpu(options.threads()) : Batching.forGpu(gpu.card().bytes());
  }

  String description() {
    int threads = options.threads();
    Gpu gpu = placement.modelGpu();
    return (gpu == null ? "cpu" : gpu.card())
        + ", "
        + options.precision().name().toLowerCase(Locale.ROOT)
        + ", "
        + (threads == 1 ? "1 thread" : threads + " threads")
        + ", selector "
        + placement.describeSelector()
        + (passes == null ? "" : ", " + passes + " passes");
  }

  @Override
  public void close() {
    placement.close();
  }

  private static DecoderException lacks(String precision, String processor) {
    return new DecoderException(
        "this processor cannot run "
            + precision
            + ", which needs "
            + processor
            + "; fp32 runs everywhere");
  }
}
