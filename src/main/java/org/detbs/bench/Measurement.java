package org.detbs.bench;

import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Hypothesis;
import org.detbs.Statistics;
import org.detbs.Translation;
import org.detbs.cuda.PeakMemory;
import org.jspecify.annotations.Nullable;

/**
 * One setting's throughput, from text to text. Rates come from the median of the repeats.
 *
 * @param seconds of each repeat
 * @param spread the slowest repeat's time minus the fastest's, divided by the median
 * @param tokensPerSecond over all k outputs
 * @param selectionShare of the time in the search; the rest is the model's
 * @param peakMemoryBytes resident in the process, or null where the system does not say
 * @param peakDeviceMemoryBytes in use on the model's GPU, by any process; null on the CPU
 */
public record Measurement(
    int sentences,
    double[] seconds,
    double spread,
    double sentencesPerSecond,
    double tokensPerSecond,
    long modelRows,
    double selectionShare,
    @Nullable Long peakMemoryBytes,
    @Nullable Long peakDeviceMemoryBytes) {
  private static final String CUDA = "cuda:";

  /**
   * Decodes the sentences {@code repeats} times. Each result is passed to {@code seen}, outside the
   * timed part.
   *
   * @throws IllegalArgumentException if a sentence fails, which would flatter the figures
   */
  public static Measurement take(
      Decoder decoder,
      List<String> sentences,
      DecodeOptions options,
      int repeats,
      Consumer<Translation> seen) {
    boolean peakIsOwn = Machine.resetPeakMemory();
    takeDevicePeak(decoder);
    Statistics before = decoder.statistics();
    double[] seconds = new double[repeats];
    long tokens = 0;
    for (int i = 0; i < repeats; i++) {
      long start = System.nanoTime();
      List<Translation> results = decoder.decode(sentences, options);
      seconds[i] = (System.nanoTime() - start) / 1e9;
      results.forEach(seen);
      tokens = results.stream().mapToLong(Measurement::tokens).sum();
    }
    Statistics after = decoder.statistics();
    double model = after.modelTime().minus(before.modelTime()).toNanos();
    double selection = after.selectionTime().minus(before.selectionTime()).toNanos();
    double[] sorted = Arrays.stream(seconds).sorted().toArray();
    double median = (sorted[(repeats - 1) / 2] + sorted[repeats / 2]) / 2;
    return new Measurement(
        sentences.size(),
        seconds,
        (sorted[repeats - 1] - sorted[0]) / median,
        sentences.size() / median,
        tokens / median,
        (after.modelRows() - before.modelRows()) / repeats,
        selection / Math.max(1, model + selection),
        peakIsOwn ? Machine.peakMemoryBytes().orElse(null) : null,
        takeDevicePeak(decoder));
  }

  /** Returns the peak on the decoder's GPU since the last call, or null on the CPU. */
  private static @Nullable Long takeDevicePeak(Decoder decoder) {
    if (!decoder.device().startsWith(CUDA)) {
      return null;
    }
    int ordinal = Integer.parseInt(decoder.device().substring(CUDA.length()));
    return PeakMemory.takeAndReset(ordinal).orElse(null);
  }

  private static long tokens(Translation result) {
    if (result.error() != null) {
      throw new IllegalArgumentException("line " + (result.id() + 1) + ": " + result.error());
    }
    return result.hypotheses().stream().mapToLong(Hypothesis::length).sum();
  }
}
