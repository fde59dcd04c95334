package org.detbs;

import java.io.Serializable;
import org.detbs.engine.SelectionPlan;
import org.detbs.select.BeamSelector;
import org.detbs.select.StochasticSelector;

/**
 * How a search chooses each step's hypotheses. Strategies are immutable, and each has only the
 * settings that apply to it. Later releases may add strategies.
 */
public abstract class Strategy implements Serializable {
  private static final long serialVersionUID = 1;

  Strategy() {}

  /** Returns Determinantal Beam Search with its default settings. */
  public static Determinantal determinantal() {
    return new Determinantal();
  }

  /** Returns plain beam search: the k likeliest hypotheses at each step. */
  public static Strategy beam() {
    return new Beam();
  }

  /** Returns diverse beam search with its default settings. */
  public static Diverse diverse() {
    return new Diverse(0.5, 0);
  }

  /**
   * Returns stochastic beam search (Kool et al., 2019): k outputs drawn from the model without
   * replacement. A sentence's draw depends only on the seed and its id.
   */
  public static Strategy stochastic(long seed) {
    return new Stochastic(seed);
  }

  /** Returns the strategy's name and settings, for people to read. */
  @Override
  public abstract String toString();

  /** Throws if the settings do not suit this k. */
  void check(int beamSize) {}

  /** Returns what this strategy comes to when a sentence is to get k outputs. */
  abstract SelectionPlan plan(int k);

  private static final class Beam extends Strategy {
    private static final long serialVersionUID = 1;

    @Override
    public String toString() {
      return "beam";
    }

    @Override
    SelectionPlan plan(int k) {
      return SelectionPlan.onCpuOnly(k, (search, spelling) -> new BeamSelector(search));
    }
  }

  private static final class Stochastic extends Strategy {
    private static final long serialVersionUID = 1;

    private final long seed;

    Stochastic(long seed) {
      this.seed = seed;
    }

    @Override
    public String toString() {
      return "stochastic (seed " + seed + ")";
    }

    @Override
    SelectionPlan plan(int k) {
      return SelectionPlan.onCpuOnly(k, (search, spelling) -> new StochasticSelector(search, seed));
    }
  }
}
