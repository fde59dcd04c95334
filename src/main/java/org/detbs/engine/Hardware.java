package org.detbs.engine;

/**
 * The hardware that a caller asks for. {@link Placement} finds what that comes to on this machine.
 *
 * @param device {@code auto}, {@code cpu}, {@code cuda} or {@code cuda:N}
 */
public record Hardware(String device, SelectorKind selector, Precision precision, int threads) {
  /** Where determinantal selection runs. */
  public enum SelectorKind {
    AUTO,
    CPU,
    CUDA_FUSED,
    CUDA_DENSE
  }

  /** The arithmetic of the model's matrix products. */
  public enum Precision {
    FP32,
    BF16,
    FP16,
    INT8
  }
}
