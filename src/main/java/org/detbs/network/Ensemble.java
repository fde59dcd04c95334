package org.detbs.network;

import java.util.List;

/** Networks with the same vocabularies, whose next-token probabilities are averaged. */
public record Ensemble(List<Single> members) implements Network {
  @Override
  public int sourceLimit() {
    return members.stream().mapToInt(Single::sourceLimit).min().orElseThrow();
  }

  @Override
  public int targetLimit() {
    return members.stream().mapToInt(Single::targetLimit).min().orElseThrow();
  }
}
