package org.detbs.engine;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import org.detbs.cases.CaseFile;
import org.detbs.cases.SelectionCase;
import org.detbs.cuda.Card;
import org.detbs.cuda.Gpu;
import org.detbs.cuda.GpuException;
import org.detbs.engine.Hardware.Precision;
import org.detbs.engine.Hardware.SelectorKind;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.torch.CudaTorch;
import org.detbs.torch.Torch;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Where the model and the determinantal selector run, with every {@code auto} resolved.
 *
 * @param gpu the device that either uses, if any; closing this closes it
 * @param selector never AUTO
 */
record Placement(@Nullable Gpu gpu, boolean modelOnGpu, SelectorKind selector)
    implements AutoCloseable {
  private static final Placement CPU = new Placement(null, false, SelectorKind.CPU);

  // A GPU is tested on every 23rd of the bundled selection cases, which covers each kind of case.
  private static final int TRIAL_SPACING = 23;

  /** Throws a {@link Refusal} if something that was asked for by name cannot be had. */
  static Placement choose(Hardware hardware) {
    boolean needsGpu =
        hardware.device().startsWith("cuda") || hardware.precision() == Precision.FP16;
    return choose(
        hardware,
        hardware.device().equals("auto") && mayHaveGpu(),
        needsGpu ? CudaTorch::require : CudaTorch::requireByDefault);
  }

  /**
   * Chooses with the machine's part supplied by the caller.
   *
   * @param mayHaveGpu whether {@code auto} should look for a GPU
   * @param requireCudaTorch throws a GpuException unless libtorch can use a GPU
   */
  static Placement choose(Hardware hardware, boolean mayHaveGpu, Runnable requireCudaTorch) {
    String device = hardware.device();
    try {
      if (device.startsWith("cuda")) {
        int ordinal =
            device.equals("cuda") ? 0 : Integer.parseInt(device.substring("cuda:".length()));
        return modelOn(ordinal, hardware, requireCudaTorch);
      }
      boolean automatic = device.equals("auto") && hardware.precision() != Precision.INT8;
      if (automatic && mayHaveGpu) {
        try {
          return modelOn(0, hardware, requireCudaTorch);
        } catch (GpuException e) {
          if (hardware.precision() == Precision.FP16) {
            throw new GpuException("fp16 needs a GPU, and " + e.getMessage(), e);
          }
          if (e.getCause() instanceof Torch.Unavailable) {
            Torch.version(); // Throws unless the CPU build can take the CUDA build's place.
          }
          Placement fallback = modelOnCpu(hardware);
          LoggerFactory.getLogger(Placement.class)
              .warn("The model runs on the CPU: {}", e.getMessage());
          return fallback;
        }
      }
      return modelOnCpu(hardware);
    } catch (GpuException | Torch.Unavailable e) {
      throw new Refusal(String.valueOf(e.getMessage()), e);
    }
  }

  /** Returns the CUDA selector for one batch, if this {@link #selectsOnGpu}. */
  Selector cudaSelector(SearchSettings search, DeterminantalSettings settings) {
    Gpu device = Objects.requireNonNull(gpu);
    return selector == SelectorKind.CUDA_DENSE
        ? device.dense(search, settings)
        : device.fused(search, settings);
  }

  /** Returns the model's device, or null for the CPU. */
  @Nullable Gpu modelGpu() {
    return modelOnGpu ? gpu : null;
  }

  boolean selectsOnGpu() {
    return selector != SelectorKind.CPU;
  }

  /** Returns the selector as the command line spells it, and its device if not the model's. */
  String describeSelector() {
    String name = selector.name().toLowerCase(Locale.ROOT).replace('_', '-');
    return gpu == null || modelOnGpu ? name : name + " on " + gpu.card();
  }

  @Override
  public void close() {
    if (gpu != null) {
      gpu.close();
    }
  }

  /** Looking for the driver takes time, so it is skipped where there is no sign of a GPU. */
  private static boolean mayHaveGpu() {
    try {
      return Files.exists(Path.of("/dev/nvidiactl")) || !CudaTorch.isBoundToCpu();
    } catch (Torch.Unavailable e) {
      throw new Refusal(String.valueOf(e.getMessage()), e);
    }
  }

  private static Placement modelOn(int ordinal, Hardware hardware, Runnable requireCudaTorch) {
    Card card = Card.usable(ordinal);
    if (hardware.precision() == Precision.INT8) {
      throw new GpuException("int8 runs on the CPU only; on a GPU use fp32, bf16 or fp16");
    }
    if (hardware.precision() == Precision.BF16 && !card.hasBf16()) {
      throw new GpuException(card + " has no bf16, which needs sm_80; use fp16 or fp32");
    }
    requireCudaTorch.run();
    boolean automatic = hardware.selector() == SelectorKind.AUTO;
    return open(ordinal, true, automatic ? SelectorKind.CUDA_FUSED : hardware.selector());
  }

  private static Placement modelOnCpu(Hardware hardware) {
    if (hardware.selector() == SelectorKind.AUTO || hardware.selector() == SelectorKind.CPU) {
      return CPU;
    }
    Card.usable(0);
    Torch.version();
    return open(0, false, hardware.selector());
  }

  /** Opens and tests a GPU. Load libtorch first, so that its copy of NVRTC is the one used. */
  private static Placement open(int ordinal, boolean modelOnGpu, SelectorKind selector) {
    Gpu gpu = new Gpu(ordinal);
    try {
      // The CPU's selectors use the same scan as cuda-fused, so that is tested for them too.
      tryOut(gpu, selector == SelectorKind.CUDA_DENSE ? gpu::dense : gpu::fused);
      return new Placement(gpu, modelOnGpu, selector);
    } catch (RuntimeException e) {
      try (gpu) {
        throw e;
      }
    }
  }

  private static void tryOut(
      Gpu gpu, BiFunction<SearchSettings, DeterminantalSettings, Selector> selectors) {
    List<SelectionCase> cases = CaseFile.bundled();
    for (int i = 0; i < cases.size(); i += TRIAL_SPACING) {
      Optional<String> difference = cases.get(i).replay(selectors);
      if (difference.isPresent()) {
        throw new GpuException(
            gpu.card()
                + " selects wrongly in case "
                + (i + 1)
                + " of 'detbs check': "
                + difference.get());
      }
    }
  }
}
