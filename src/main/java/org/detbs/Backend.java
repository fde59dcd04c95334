package org.detbs;

import java.util.Locale;
import org.detbs.model.Arithmetic;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.BeamSelector;
import org.detbs.select.DeterminantalSelector;

/** What load options come to on this machine: the model's arithmetic, and the selectors. */
final class Backend implements AutoCloseable {
  private final LoadOptions options;

  private Backend(LoadOptions options) {
    this.options = options;
  }

  static Backend choose(LoadOptions options) {
    if (options.device().startsWith("cuda")
        || options.selector() == LoadOptions.Selector.CUDA_FUSED
        || options.selector() == LoadOptions.Selector.CUDA_DENSE) {
      throw new DecoderException("this build has no CUDA support; use the CPU");
    }
    return new Backend(options);
  }

  Arithmetic arithmetic() {
    return switch (options.precision()) {
      case FP32 -> Arithmetic.cpuFp32();
      case BF16 -> Arithmetic.cpuBf16().orElseThrow(() -> lacks("bf16", "AVX-512"));
      case INT8 -> Arithmetic.cpuInt8().orElseThrow(() -> lacks("int8", "AVX2"));
      case FP16 ->
          throw new DecoderException("fp16 needs a GPU; on the CPU use fp32, bf16 or int8");
    };
  }

  /** Returns a selector for one batch. */
  Selector selector(Strategy strategy, SearchSettings search) {
    return strategy instanceof Determinantal determinantal
        ? new DeterminantalSelector(search, determinantal.settings())
        : new BeamSelector(search);
  }

  /** Returns how large batches should be by default, and how many should run at once. */
  Batching batching() {
    return Batching.forCpu(options.threads());
  }

  String description() {
    int threads = options.threads();
    return "cpu, "
        + options.precision().name().toLowerCase(Locale.ROOT)
        + ", "
        + (threads == 1 ? "1 thread" : threads + " threads")
        + ", selector cpu";
  }

  @Override
  public void close() {}

  private static DecoderException lacks(String precision, String instructions) {
    return new DecoderException(
        "this processor cannot run "
            + precision
            + ", which needs x86-64 with "
            + instructions
            + "; fp32 runs everywhere");
  }
}
