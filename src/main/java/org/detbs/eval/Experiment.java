package org.detbs.eval;

import java.util.List;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Translation;

/** A model and a corpus with references, on which settings are measured. */
public final class Experiment {
  private final Decoder decoder;
  private final List<String> sources;
  private final List<List<String>> references;
  private List<DiverseMbr> pools = List.of(); // diverse MBR decodes once for all its weights
  private int poolsK;

  /** Takes, for each source, its references. */
  public Experiment(Decoder decoder, List<String> sources, List<List<String>> references) {
    this.decoder = decoder;
    this.sources = sources;
    this.references = references;
  }

  /**
   * Decodes the corpus and measures the result.
   *
   * @throws IllegalArgumentException if a sentence fails, which would skew the comparison
   */
  public Evaluation measure(DecodeOptions options) {
    return Evaluation.of(decode(options).stream().map(OutputSet::of).toList(), references);
  }

  /** Measures one point of a sweep. {@code base} is the same in every call. */
  public Evaluation measure(Setting setting, DecodeOptions base) {
    if (setting.series() != Series.DIVERSE_MBR) {
      return measure(setting.options(base));
    }
    if (poolsK != setting.k()) {
      pools =
          decode(setting.options(base)).parallelStream()
              .map(translation -> new DiverseMbr(translation.hypotheses()))
              .toList();
      poolsK = setting.k();
    }
    return Evaluation.of(
        pools.stream().map(pool -> pool.pick(setting.k(), setting.value())).toList(), references);
  }

  private List<Translation> decode(DecodeOptions options) {
    List<Translation> results = decoder.decode(sources, options);
    for (Translation result : results) {
      if (result.error() != null) {
        throw new IllegalArgumentException("line " + (result.id() + 1) + ": " + result.error());
      }
    }
    return results;
  }
}
