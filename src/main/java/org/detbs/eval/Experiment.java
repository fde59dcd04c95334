package org.detbs.eval;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.detbs.DecodeOptions;
import org.detbs.Translation;

/** A model and a corpus with references, on which settings are measured. */
public final class Experiment {
  private final Function<DecodeOptions, List<Translation>> decoding;
  private final Evaluator evaluator;

  // Both kinds of MBR choose from one wide beam search, which is decoded once for each k.
  private List<Translation> wide = List.of();
  private int wideK;
  private final Map<Series, List<DiverseMbr>> pools = new EnumMap<>(Series.class);

  /** Takes a function that decodes the whole corpus, and what measures its outputs. */
  public Experiment(Function<DecodeOptions, List<Translation>> decoding, Evaluator evaluator) {
    this.decoding = decoding;
    this.evaluator = evaluator;
  }

  /** Returns how often the corpus is decoded for these settings, if they come in order of k. */
  public static int passes(List<Setting> settings) {
    return (int) settings.stream().map(s -> s.series().isMbr() ? s.k() : s).distinct().count();
  }

  /** Decodes the corpus and measures the result. */
  public Evaluation measure(DecodeOptions options) {
    return evaluator.measure(decoding.apply(options).stream().map(OutputSet::of).toList());
  }

  /** Measures one point of a sweep. {@code base} is the same in every call. */
  public Evaluation measure(Setting setting, DecodeOptions base) {
    if (!setting.series().isMbr()) {
      return measure(setting.options(base));
    }
    if (wideK != setting.k()) {
      wide = decoding.apply(setting.options(base));
      wideK = setting.k();
      pools.clear();
    }
    return evaluator.measure(
        pools.computeIfAbsent(setting.series(), this::pools).stream()
            .map(pool -> pool.pick(setting.k(), setting.value()))
            .toList());
  }

  private List<DiverseMbr> pools(Series series) {
    boolean weighted = series == Series.WEIGHTED_MBR;
    return wide.parallelStream()
        .map(result -> new DiverseMbr(result.hypotheses(), weighted, evaluator.tokenizer()))
        .toList();
  }
}
