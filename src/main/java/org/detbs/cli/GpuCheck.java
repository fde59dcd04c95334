package org.detbs.cli;

import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.detbs.LoadOptions;
import org.detbs.corpus.input.InputException;
import org.detbs.cuda.Card;
import org.detbs.cuda.Gpu;
import org.detbs.cuda.GpuException;
import org.detbs.cuda.Library;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.torch.CudaTorch;
import org.detbs.torch.LoadedLibraries;
import org.detbs.torch.ProcFiles;

/**
 * The GPU's part of {@code check}. A missing library or card is listed and is no failure, unless
 * the user named a selector that needs it.
 *
 * @param row prints a subject and what was found
 * @param replay replays the cases on the selector of a name, and returns whether all match
 */
record GpuCheck(
    LoadOptions.Selector wanted,
    BiConsumer<String, String> row,
    BiPredicate<String, BiFunction<SearchSettings, DeterminantalSettings, Selector>> replay) {

  /** Returns false if a selector fails a case here, or the model disagrees with the CPU. */
  boolean run() {
    if (wanted == LoadOptions.Selector.CPU || !list(Library.DRIVER, true)) {
      return true;
    }
    List<Card> cards;
    try {
      cards = Card.all();
    } catch (GpuException e) {
      missing("gpu", e, true);
      return true;
    }
    ProcFiles.field("/proc/driver/nvidia/version", "NVRM version")
        .ifPresent(version -> row.accept("kernel module", version));
    boolean model =
        list(
            "model on a gpu",
            () -> {
              CudaTorch.require();
              return "yes";
            },
            false);
    boolean needsAlgebra = wanted == LoadOptions.Selector.CUDA_DENSE;
    boolean compiler = list(Library.NVRTC, true);
    boolean blas = list(Library.CUBLAS, needsAlgebra);
    boolean solver = list(Library.CUSOLVER, needsAlgebra);
    LoadedLibraries.nvidia().forEach(file -> row.accept("loaded", file.toString()));
    DecodeCheck decoding = new DecodeCheck(wanted, row);
    boolean sound = true;
    int unusable = 0;
    for (Card card : cards) {
      boolean onlyOneLeft = unusable == cards.size() - 1;
      if (!list("gpu", () -> Card.usable(card.ordinal()).toString(), onlyOneLeft)) {
        unusable++;
      } else if (compiler) {
        sound &= replayOn(card, blas && solver);
        sound &= !model || decoding.run(card);
      }
    }
    return sound;
  }

  private boolean replayOn(Card card, boolean hasAlgebra) {
    try (Gpu gpu = new Gpu(card.ordinal())) {
      boolean sound = true;
      if (wanted != LoadOptions.Selector.CUDA_DENSE) {
        sound &= replay.test("cuda-fused", gpu::fused);
      }
      if (wanted != LoadOptions.Selector.CUDA_FUSED && hasAlgebra) {
        sound &= replay.test("cuda-dense", gpu::dense);
      }
      return sound;
    } catch (GpuException e) {
      row.accept("cuda:" + card.ordinal(), "failed: " + e.getMessage());
      return false;
    }
  }

  private boolean list(Library library, boolean needed) {
    return list(library.title(), library::require, needed);
  }

  private boolean list(String subject, Supplier<String> finding, boolean needed) {
    try {
      row.accept(subject, finding.get());
      return true;
    } catch (GpuException e) {
      missing(subject, e, needed);
      return false;
    }
  }

  private void missing(String subject, GpuException cause, boolean needed) {
    if (needed && wanted != LoadOptions.Selector.AUTO) {
      throw new InputException(String.valueOf(cause.getMessage()), cause);
    }
    row.accept(subject, "no: " + cause.getMessage());
  }
}
