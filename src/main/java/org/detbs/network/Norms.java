package org.detbs.network;

import org.detbs.network.Transformer.Norm;
import org.jspecify.annotations.Nullable;

/**
 * The norms of a residual block f, which computes sum(x + output(f(input(x)))). An absent norm
 * leaves its argument unchanged.
 */
public record Norms(@Nullable Norm input, @Nullable Norm output, @Nullable Norm sum) {
  /** Returns pre-norm: x + f(norm(x)). */
  public static Norms pre(Norm norm) {
    return new Norms(norm, null, null);
  }

  /** Returns post-norm: norm(x + f(x)). */
  public static Norms post(Norm norm) {
    return new Norms(null, null, norm);
  }

  /** Returns Gemma's arrangement: x + output(f(input(x))). */
  public static Norms around(Norm input, Norm output) {
    return new Norms(input, output, null);
  }

  /** Turns post-norm into pre-norm, if {@code first}. */
  Norms placed(boolean first) {
    return first && sum != null ? new Norms(sum, output, null) : this;
  }
}
