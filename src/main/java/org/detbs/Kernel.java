package org.detbs;

import java.io.Serializable;
import java.util.List;

/**
 * A caller's own measure of how alike two hypotheses are, for {@link Determinantal#withKernel}. It
 * must be positive semi-definite, as any inner product of features is, and works best when it gives
 * 1 for a hypothesis with itself. Several threads may call it at once.
 */
@FunctionalInterface
public interface Kernel extends Serializable {
  /**
   * Returns the similarity of two hypotheses, most often unfinished ones. Each is a list of tokens
   * as the vocabulary spells them, with the end token if it has one.
   */
  double between(List<String> first, List<String> second);
}
