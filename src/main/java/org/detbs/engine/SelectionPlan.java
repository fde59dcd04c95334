package org.detbs.engine;

import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.select.Finalists;
import org.jspecify.annotations.Nullable;

/**
 * What a strategy comes to: its selector, the memory that this needs, and the final choice of k.
 *
 * @param width how many hypotheses the search keeps; k, or more when it oversamples
 * @param onGpu the settings for a CUDA selector, or null if none serves this strategy
 * @param heapBytes from a sentence's length limit, an upper estimate of what the selector keeps for
 *     it on the Java heap
 * @param choice picks k of the last beam, or null to return all of it
 */
public record SelectionPlan(
    int width,
    CpuSelectors onCpu,
    @Nullable DeterminantalSettings onGpu,
    IntToLongFunction heapBytes,
    @Nullable FinalChoice choice,
    Reverse reverse) {

  /**
   * How the final choice uses a reverse model.
   *
   * @param weight of its log-probability; at 0 it is not run
   * @param required whether a decoder that has none must refuse the call
   */
  public record Reverse(double weight, boolean required) {}

  /** Makes a selector that runs on the CPU, for one batch. */
  @FunctionalInterface
  public interface CpuSelectors {
    Selector create(SearchSettings search, IntFunction<String> spelling);
  }

  /**
   * The last step of oversampling.
   *
   * @param pick returns the indices of up to k finalists
   * @param byWording whether it keeps the best output, and avoids two that differ only in case or
   *     punctuation
   */
  public record FinalChoice(BiFunction<Finalists, Integer, int[]> pick, boolean byWording) {}

  /** Returns the plan of a strategy that selects on the CPU and returns its whole last beam. */
  public static SelectionPlan onCpuOnly(int k, CpuSelectors selectors) {
    return new SelectionPlan(k, selectors, null, maxLength -> 0, null, new Reverse(0, false));
  }
}
