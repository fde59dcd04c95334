package org.detbs.eval;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.detbs.Determinantal;
import org.detbs.Determinantal.Objective;
import org.detbs.Strategy;

/**
 * Finds the most diverse determinantal settings within a loss of median BLEU against beam search.
 * As in the paper, n and the decay come first, by diversity times BLEU at the default weight; then
 * come the objective and the weight.
 */
public final class Tuner {
  public static final List<Integer> NGRAMS = List.of(2, 3, 4, 5, 6, 7, 8);
  public static final List<Double> DECAYS = List.of(0.1, 0.3, 0.5, 0.7, 1.0);
  private static final List<Double> ADDITIVE = List.of(0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8);
  private static final List<Double> PRODUCT = List.of(0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0);

  /** A strategy, as the flags that choose it, and how it did. */
  public record Trial(Strategy strategy, String flags, double medianBleu, double diversity) {}

  /** The best is beam search itself if nothing else keeps within the loss. */
  public record Result(Trial beam, Trial best) {}

  private final Function<Strategy, Evaluation> measure;
  private final BiConsumer<Trial, String> progress;
  private int done;
  private int total;

  /** {@code progress} hears of each trial, with a count such as 3/51. */
  public Tuner(Function<Strategy, Evaluation> measure, BiConsumer<Trial, String> progress) {
    this.measure = measure;
    this.progress = progress;
  }

  public Result tune(List<Integer> ngrams, List<Double> decays, double maxLoss) {
    total = 1 + ngrams.size() * decays.size() + ADDITIVE.size() + PRODUCT.size();
    Trial beam = trial(Strategy.beam());
    List<Trial> trials = new ArrayList<>();
    for (int n : ngrams) {
      for (double decay : decays) {
        trials.add(trial(Strategy.determinantal().withNgram(n).withDecay(decay)));
      }
    }
    Determinantal kernel =
        (Determinantal)
            trials.stream()
                .max(Comparator.comparingDouble(trial -> trial.diversity() * trial.medianBleu()))
                .orElseThrow()
                .strategy();
    ADDITIVE.forEach(w -> trials.add(trial(kernel.withWeight(w))));
    PRODUCT.forEach(w -> trials.add(trial(kernel.withObjective(Objective.PRODUCT).withWeight(w))));
    Trial best =
        trials.stream()
            .filter(trial -> trial.medianBleu() >= beam.medianBleu() - maxLoss)
            .filter(trial -> trial.diversity() > beam.diversity())
            .max(Comparator.comparingDouble(Trial::diversity))
            .orElse(beam);
    return new Result(beam, best);
  }

  private Trial trial(Strategy strategy) {
    Evaluation result = measure.apply(strategy);
    Trial trial =
        new Trial(strategy, flags(strategy), result.get("medianBleu"), result.get("diversity"));
    done++;
    progress.accept(trial, done + "/" + total);
    return trial;
  }

  private static String flags(Strategy strategy) {
    return strategy instanceof Determinantal d
        ? String.format(
            Locale.ROOT,
            "--objective %s --weight %s --ngram %d --decay %s",
            d.objective().name().toLowerCase(Locale.ROOT),
            BigDecimal.valueOf(d.weight()).stripTrailingZeros().toPlainString(),
            d.ngram(),
            BigDecimal.valueOf(d.decay()).stripTrailingZeros().toPlainString())
        : "--strategy beam";
  }
}
