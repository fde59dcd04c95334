package org.detbs;

import java.io.Serializable;
import java.util.Objects;
import java.util.regex.Pattern;

/**
 * Where and how a {@link Decoder} runs. Immutable. What is asked for by name is used or refused,
 * never swapped.
 */
public final class LoadOptions implements Serializable {
  private static final long serialVersionUID = 1;

  /** What chooses each step's hypotheses. */
  public enum Selector {
    /** The fastest one that serves the device and the strategy. */
    AUTO,
    /** Selects on the CPU, wherever the model runs. */
    CPU,
    /** Selects on the GPU, from the exact small pool of candidates. */
    CUDA_FUSED,
    /** Selects on the GPU, from all candidates, with cuBLAS and cuSOLVER. */
    CUDA_DENSE
  }

  private static final Pattern DEVICE = Pattern.compile("auto|cpu|cuda(:\\d{1,3})?");

  private final String device;
  private final Selector selector;
  private final Precision precision;
  private final int threads; // 0 for all cores
  private final boolean pretokenized;

  private LoadOptions(Builder builder) {
    device = builder.device;
    selector = builder.selector;
    precision = builder.precision;
    threads = builder.threads;
    pretokenized = builder.pretokenized;
  }

  /** Returns the best device at hand, in fp32, with all cores. */
  public static LoadOptions defaults() {
    return builder().build();
  }

  /** Returns a builder that starts from the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a builder that starts from these options. */
  public Builder toBuilder() {
    Builder builder = new Builder().device(device).selector(selector).precision(precision);
    builder.threads = threads;
    return builder.pretokenized(pretokenized);
  }

  /** Returns the device that was asked for. */
  public String device() {
    return device;
  }

  /** Returns the selector that was asked for. */
  public Selector selector() {
    return selector;
  }

  /** Returns the precision of the model. */
  public Precision precision() {
    return precision;
  }

  /** Returns how many cores to use: by default all those of the machine that asks. */
  public int threads() {
    return threads == 0 ? Runtime.getRuntime().availableProcessors() : threads;
  }

  /** Returns whether text is the model's tokens, separated by spaces. */
  public boolean pretokenized() {
    return pretokenized;
  }

  /** Each setter throws {@link IllegalArgumentException} for a value out of range. */
  public static final class Builder {
    private String device = "auto";
    private Selector selector = Selector.AUTO;
    private Precision precision = Precision.FP32;
    private int threads;
    private boolean pretokenized;

    private Builder() {}

    /** Sets the model's device: {@code auto}, {@code cpu}, {@code cuda} or {@code cuda:N}. */
    public Builder device(String device) {
      Require.that(
          DEVICE.matcher(device).matches(),
          "device must be auto, cpu, cuda or cuda:N, not '" + device + "'");
      this.device = device;
      return this;
    }

    /** Sets the selector. */
    public Builder selector(Selector selector) {
      this.selector = Objects.requireNonNull(selector, "selector");
      return this;
    }

    /** Sets the precision. */
    public Builder precision(Precision precision) {
      this.precision = Objects.requireNonNull(precision, "precision");
      return this;
    }

    /** Sets how many cores to use. */
    public Builder threads(int threads) {
      this.threads = Require.between("threads", threads, 1, 1024);
      return this;
    }

    /** Sets whether text, in and out, is the model's tokens with spaces, less the special ones. */
    public Builder pretokenized(boolean pretokenized) {
      this.pretokenized = pretokenized;
      return this;
    }

    /** Returns the options. */
    public LoadOptions build() {
      return new LoadOptions(this);
    }
  }
}
