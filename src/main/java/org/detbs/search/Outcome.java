package org.detbs.search;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** How a sentence's search ended: its last beam, in the order picked, or why there is none. */
public record Outcome(List<Prefix> prefixes, @Nullable String failure) {
  public static Outcome failed(String reason) {
    return new Outcome(List.of(), reason);
  }
}
