package org.detbs;

import java.io.Serializable;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.engine.Hardware;
import org.detbs.text.Languages;
import org.jspecify.annotations.Nullable;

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

  /** What cuts text into words before a fairseq model's BPE codes are applied. */
  public enum WordSplitter {
    /** The rules of Moses' tokeniser. */
    MOSES,
    /** Spaces alone. */
    NONE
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

  /** Returns the folder of the LoRA adapter, if one was named. */
  public Optional<Path> adapter() {
    return Optional.ofNullable(values.adapter).map(Path::of);
  }

  /** Returns the reverse model, if one was named. */
  public Optional<Path> reverseModel() {
    return Optional.ofNullable(values.reverseModel).map(Path::of);
  }

  /** Returns the word splitter, if one was named. */
  public Optional<WordSplitter> wordSplitter() {
    return Optional.ofNullable(values.wordSplitter);
  }

  /** Returns the language of the source dictionary, if one was named. */
  public Optional<String> sourceLanguage() {
    return Optional.ofNullable(values.sourceLanguage);
  }

  /** Returns the language of the target dictionary, if one was named. */
  public Optional<String> targetLanguage() {
    return Optional.ofNullable(values.targetLanguage);
  }

  Hardware hardware() {
    return new Hardware(
        device(),
        Hardware.SelectorKind.valueOf(selector().name()),
        Hardware.Precision.valueOf(precision().name()),
        threads());
  }

  ReadOptions reading() {
    return new ReadOptions(
        pretokenized(),
        adapter().orElse(null),
        wordSplitter().map(name -> ReadOptions.WordSplitter.valueOf(name.name())).orElse(null),
        new Languages(values.sourceLanguage, values.targetLanguage));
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

    /** Names the folder of a LoRA adapter, which is merged into the weights as they load. */
    public Builder adapter(Path folder) {
      values.adapter = folder.toString();
      return this;
    }

    /**
     * Names a model that translates in the other direction. A search that {@linkplain
     * Determinantal#withOversample oversamples} then prefers the outputs from which this model
     * finds the source likely. Other searches do not use it.
     */
    public Builder reverseModel(Path checkpoint) {
      values.reverseModel = checkpoint.toString();
      return this;
    }

    /**
     * Sets what cuts text into words before BPE. By default that is Moses for the languages that
     * have its rules, and otherwise none.
     */
    public Builder wordSplitter(WordSplitter wordSplitter) {
      values.wordSplitter = Objects.requireNonNull(wordSplitter, "wordSplitter");
      return this;
    }

    /**
     * Chooses the source dictionary of a fairseq checkpoint that names no languages. Other models
     * take their languages from {@link DecodeOptions}, call by call.
     */
    public Builder sourceLanguage(String sourceLanguage) {
      values.sourceLanguage = Objects.requireNonNull(sourceLanguage, "sourceLanguage");
      return this;
    }

    /** Chooses the target dictionary, as {@link #sourceLanguage} does the source's. */
    public Builder targetLanguage(String targetLanguage) {
      values.targetLanguage = Objects.requireNonNull(targetLanguage, "targetLanguage");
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
    @Nullable String adapter; // paths are kept as text, since Path is not serialisable
    @Nullable String reverseModel;
    @Nullable WordSplitter wordSplitter;
    @Nullable String sourceLanguage;
    @Nullable String targetLanguage;
  }
}
