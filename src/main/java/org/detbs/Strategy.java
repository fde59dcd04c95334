package org.detbs;

import java.io.Serializable;

/**
 * How a search chooses each step's hypotheses. Strategies are immutable, and each has only the
 * settings that apply to it. Later releases may add strategies.
 */
public abstract class Strategy implements Serializable {
  private static final long serialVersionUID = 1;
  private static final Strategy BEAM = new Beam();

  Strategy() {}

  /** Returns Determinantal Beam Search with its default settings. */
  public static Determinantal determinantal() {
    return Determinantal.DEFAULT;
  }

  /** Returns plain beam search: the k likeliest hypotheses at each step. */
  public static Strategy beam() {
    return BEAM;
  }

  /** Returns the strategy's name and settings, for people to read. */
  @Override
  public abstract String toString();

  private static final class Beam extends Strategy {
    private static final long serialVersionUID = 1;

    @Override
    public String toString() {
      return "beam";
    }
  }
}
