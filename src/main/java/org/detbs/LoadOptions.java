package org.detbs;

import java.io.Serializable;
import java.util.Objects;
import java.util.regex.Pattern;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.engine.Hardware;
import org.detbs.text.Languages;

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

  private final Values values; // never changed once it is here

  private LoadOptions(Values values) {
    this.values = values;
  }

  /** Returns the best device at hand, in fp32, with all cores. */
  public static LoadOptions defaults() {
    return builder().build();
  }

  /** Returns a builder that starts from the defaults. */
  public static Builder builder() {
    return new Builder(new Values());
  }

  /** Returns a builder that starts from these options. */
  public Builder toBuilder() {
    return new Builder(values.copy());
  }

  /** Returns the device that was asked for. */
  public String device() {
    return values.device;
  }

  /** Returns the selector that was asked for. */
  public Selector selector() {
    return values.selector;
  }

  /** Returns the precision of the model. */
  public Precision precision() {
    return values.precision;
  }

  /** Returns how many cores to use: by default all those of the machine that asks. */
  public int threads() {
    return values.threads == 0 ? Runtime.getRuntime().availableProcessors() : values.threads;
  }

  /** Returns whether text is the model's tokens, separated by spaces. */
  public boolean pretokenized() {
    return values.pretokenized;
  }

  Hardware hardware() {
    return new Hardware(
        device(),
        Hardware.SelectorKind.valueOf(selector().name()),
        Hardware.Precision.valueOf(precision().name()),
        threads());
  }

  ReadOptions reading() {
    return new ReadOptions(pretokenized(), null, null, Languages.UNNAMED);
  }

  /** Each setter throws {@link IllegalArgumentException} for a value out of range. */
  public static final class Builder {
    private final Values values;

    private Builder(Values values) {
      this.values = values;
    }

    /** Sets the model's device: {@code auto}, {@code cpu}, {@code cuda} or {@code cuda:N}. */
    public Builder device(String device) {
      Require.that(
          DEVICE.matcher(device).matches(),
          "device must be auto, cpu, cuda or cuda:N, not '" + device + "'");
      values.device = device;
      return this;
    }

    /** Sets the selector. */
    public Builder selector(Selector selector) {
      values.selector = Objects.requireNonNull(selector, "selector");
      return this;
    }

    /** Sets the precision. */
    public Builder precision(Precision precision) {
      values.precision = Objects.requireNonNull(precision, "precision");
      return this;
    }

    /** Sets how many cores to use. */
    public Builder threads(int threads) {
      values.threads = Require.between("threads", threads, 1, 1024);
      return this;
    }

    /** Sets whether text, in and out, is the model's tokens with spaces, less the special ones. */
    public Builder pretokenized(boolean pretokenized) {
      values.pretokenized = pretokenized;
      return this;
    }

    /** Returns the options. */
    public LoadOptions build() {
      return new LoadOptions(values.copy());
    }
  }

  private static final class Values extends OptionValues<Values> {
    private static final long serialVersionUID = 1;

    String device = "auto";
    Selector selector = Selector.AUTO;
    Precision precision = Precision.FP32;
    int threads;
    boolean pretokenized;
  }
}
