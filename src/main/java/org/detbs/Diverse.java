package org.detbs;

import java.util.OptionalInt;
import org.detbs.engine.SelectionPlan;
import org.detbs.select.DiverseSelector;

/**
 * Diverse beam search (Vijayakumar et al., 2018): the beam is split into groups, and a group's
 * tokens are penalised for each earlier group that chose them at the same step. Start from {@link
 * Strategy#diverse()}. Each {@code with} method returns a changed copy.
 */
public final class Diverse extends Strategy {
  private static final long serialVersionUID = 1;

  private final double weight;
  private final int groups; // 0 for one a hypothesis

  Diverse(double weight, int groups) {
    this.weight = weight;
    this.groups = groups;
  }

  /** Sets the penalty, in nats; by default 0.5. */
  public Diverse withWeight(double weight) {
    return new Diverse(Require.between("weight", weight, 0, 1e6), groups);
  }

  /** Sets the number of groups, which need not divide k; by default k. */
  public Diverse withGroups(int groups) {
    return new Diverse(weight, Require.between("groups", groups, 1, DecodeOptions.MAX_BEAM_SIZE));
  }

  /** Returns the penalty. */
  public double weight() {
    return weight;
  }

  /** Returns the number of groups, if it was set. */
  public OptionalInt groups() {
    return groups == 0 ? OptionalInt.empty() : OptionalInt.of(groups);
  }

  @Override
  public String toString() {
    return "diverse (weight " + weight + ", groups " + (groups == 0 ? "k" : groups) + ")";
  }

  @Override
  void check(int beamSize) {
    Require.that(groups <= beamSize, groups + " groups are more than the beam size, " + beamSize);
  }

  @Override
  SelectionPlan plan(int k) {
    return SelectionPlan.onCpuOnly(
        k, (search, spelling) -> new DiverseSelector(search, groups().orElse(k), weight));
  }
}
