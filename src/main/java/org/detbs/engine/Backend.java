package org.detbs.engine;

import java.util.Locale;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.detbs.cuda.Gpu;
import org.detbs.engine.Hardware.SelectorKind;
import org.detbs.search.Model;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.CudaTorch;
import org.detbs.torch.Dtype;
import org.jspecify.annotations.Nullable;

/** The hardware in use: how the model computes, what selects, and how large batches are. */
final class Backend implements AutoCloseable {
  static final String CPU = "cpu";

  private final Hardware hardware;
  private final Placement placement;
  private final SharedDevice sharedDevice = new SharedDevice();
  private @Nullable ComputeSettings onCpu; // once a network on the CPU has asked for it

  Backend(Hardware hardware, Placement placement) {
    this.hardware = hardware;
    this.placement = placement;
  }

  static Backend choose(Hardware hardware) {
    return new Backend(hardware, Placement.choose(hardware));
  }

  ComputeSettings compute() {
    Gpu gpu = placement.modelGpu();
    if (gpu != null) {
      return ComputeSettings.onGpu(gpu, Dtype.valueOf(hardware.precision().name()));
    }
    ComputeSettings compute =
        switch (hardware.precision()) {
          case FP32 -> ComputeSettings.cpuFp32();
          case BF16 ->
              ComputeSettings.cpuBf16().orElseThrow(() -> lacks("bf16", "x86-64 with AVX-512"));
          case INT8 -> ComputeSettings.cpuInt8().orElseThrow(() -> lacks("int8", "x86-64"));
          case FP16 -> throw new Refusal("fp16 needs a GPU; on the CPU use fp32, bf16 or int8");
        };
    onCpu = compute;
    return compute;
  }

  /**
   * Returns what makes each batch's selector.
   *
   * @throws Refusal unless the device and the selector that was named can search so
   */
  Supplier<Selector> selectors(
      SelectionPlan plan, SearchSettings search, IntFunction<String> spelling) {
    DeterminantalSettings onGpu = plan.onGpu();
    if (hardware.selector() != SelectorKind.AUTO && placement.selectsOnGpu() && onGpu == null) {
      throw new Refusal(
          "the CUDA selectors serve determinantal search only, without sampling or a kernel of"
              + " one's own; use the selector auto or cpu");
    }
    if (placement.gpu() != null && plan.width() > Gpu.MAX_BEAM) {
      throw new Refusal(
          "on a GPU the beam size is at most "
              + Gpu.MAX_BEAM
              + ", not "
              + plan.width()
              + "; use the CPU");
    }
    if (placement.selectsOnGpu() && onGpu != null) {
      return () -> placement.cudaSelector(search, onGpu);
    }
    return () -> plan.onCpu().create(search, spelling);
  }

  int threads() {
    return hardware.threads();
  }

  /** Returns the model's device: {@code cpu} or {@code cuda:N}. */
  String device() {
    Gpu gpu = placement.modelGpu();
    return gpu == null ? CPU : "cuda:" + gpu.card().ordinal();
  }

  /** Runs a batch's search. On a GPU, one that runs out of memory is tried once more, alone. */
  <T> T attempt(Supplier<T> search) {
    return placement.gpu() == null ? search.get() : sharedDevice.run(search);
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
    return gpu == null ? Batching.forCpu(hardware.threads()) : Batching.forGpu(gpu.card().bytes());
  }

  /** Returns those limits for a model, or with the plan's budget of tokens if it has one. */
  Batching batching(Plan plan, Model model) {
    if (plan.batchTokens().isPresent()) {
      return batching().withTokens(plan.batchTokens().getAsInt());
    }
    return onCpu != null && onCpu.products().isNative()
        ? batching().forNativeProducts(model.vocabularySize(), threads())
        : batching();
  }

  String description() {
    int threads = hardware.threads();
    Gpu gpu = placement.modelGpu();
    return (gpu == null ? "cpu" : gpu.card())
        + ", "
        + hardware.precision().name().toLowerCase(Locale.ROOT)
        + ", "
        + (threads == 1 ? "1 thread" : threads + " threads")
        + ", selector "
        + placement.describeSelector()
        + (onCpu == null
            ? ""
            : ", " + onCpu.passes() + " passes, " + onCpu.products().label() + " products");
  }

  @Override
  public void close() {
    placement.close();
  }

  private static Refusal lacks(String precision, String processor) {
    return new Refusal(
        "this processor cannot run "
            + precision
            + ", which needs "
            + processor
            + "; fp32 runs everywhere");
  }
}
