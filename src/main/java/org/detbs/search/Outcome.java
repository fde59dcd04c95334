package org.detbs.search;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a sentence's search ended.
 *
 * @param forced the tokens that every output was made to start with; often none
 * @param prefixes the last beam, in the order picked, without those tokens
 * @param failure null, or why there is no beam
 */
public record Outcome(Prefix forced, List<Prefix> prefixes, @Nullable String failure) {
  public static Outcome failed(String reason) {
    return new Outcome(Prefix.EMPTY, List.of(), reason);
  }
}
