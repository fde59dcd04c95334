package org.detbs.eval;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import org.detbs.Determinantal;
import org.detbs.Determinantal.Objective;
import org.detbs.Strategy;

/**
 * Finds the most diverse determinantal settings within a loss of quality against beam search. As in
 * the paper, n and the decay come first, by diversity times quality at the default weight; then
 * come the objective and the weight.
 *
 * @param start the strategy whose kernel, objective and weight are varied
 */
public record Tuner(Determinantal start, Axes axes, Function<Strategy, Evaluation> measure) {
  public static final List<Integer> NGRAMS = List.of(2, 3, 4, 5, 6, 7, 8);
  public static final List<Double> DECAYS = List.of(0.1, 0.3, 0.5, 0.7, 1.0);
  private static final List<Double> ADDITIVE = List.of(0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8);
  private static final List<Double> PRODUCT = List.of(0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0);

  /** A strategy, and how it did. */
  public record Trial(Strategy strategy, Evaluation evaluation) {}

  /** The best is beam search itself if nothing else keeps within the loss. */
  public record Result(Trial beam, Trial best) {}

  /** Returns how many strategies {@link #tune} measures. */
  public static int trials(List<Integer> ngrams, List<Double> decays) {
    return 1 + ngrams.size() * decays.size() + ADDITIVE.size() + PRODUCT.size();
  }

  public Result tune(List<Integer> ngrams, List<Double> decays, double maxLoss) {
    Trial beam = trial(Strategy.beam());
    List<Trial> trials = new ArrayList<>();
    for (int n : ngrams) {
      for (double decay : decays) {
        trials.add(trial(start.withNgram(n).withDecay(decay)));
      }
    }
    Determinantal kernel =
        (Determinantal)
            trials.stream()
                .max(Comparator.comparingDouble(trial -> diversity(trial) * quality(trial)))
                .orElseThrow()
                .strategy();
    ADDITIVE.forEach(w -> trials.add(trial(kernel.withWeight(w))));
    PRODUCT.forEach(w -> trials.add(trial(kernel.withObjective(Objective.PRODUCT).withWeight(w))));
    Trial best =
        trials.stream()
            .filter(trial -> quality(trial) >= quality(beam) - maxLoss)
            .filter(trial -> diversity(trial) > diversity(beam))
            .max(Comparator.comparingDouble(this::diversity))
            .orElse(beam);
    return new Result(beam, best);
  }

  private Trial trial(Strategy strategy) {
    return new Trial(strategy, measure.apply(strategy));
  }

  private double quality(Trial trial) {
    return axes.qualityOf(trial.evaluation());
  }

  private double diversity(Trial trial) {
    return axes.diversityOf(trial.evaluation());
  }
}
