package org.detbs;

import java.io.Serializable;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** What to search for. Immutable, and checked when built. */
public final class DecodeOptions implements Serializable {
  private static final long serialVersionUID = 1;

  static final int MAX_BEAM_SIZE = 1024;
  static final int MAX_LENGTH = 1 << 16;

  private final int beamSize;
  private final Strategy strategy;
  private final double temperature;
  private final int minLength;
  private final int maxLength; // 0 if not set
  private final double lengthPenalty;
  private final int noRepeatNgram;
  private final boolean unique;
  private final boolean allowUnknown;
  private final boolean tokens;
  private final @Nullable String sourceLanguage;
  private final @Nullable String targetLanguage;
  private final int batchTokens; // 0 if not set

  private DecodeOptions(Builder builder) {
    beamSize = builder.beamSize;
    strategy = builder.strategy;
    temperature = builder.temperature;
    minLength = builder.minLength;
    maxLength = builder.maxLength;
    lengthPenalty = builder.lengthPenalty;
    noRepeatNgram = builder.noRepeatNgram;
    unique = builder.unique;
    allowUnknown = builder.allowUnknown;
    tokens = builder.tokens;
    sourceLanguage = builder.sourceLanguage;
    targetLanguage = builder.targetLanguage;
    batchTokens = builder.batchTokens;
  }

  /** Returns five outputs by Determinantal Beam Search. */
  public static DecodeOptions defaults() {
    return builder().build();
  }

  /** Returns a builder that starts from the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a builder that starts from these options. */
  public Builder toBuilder() {
    Builder builder = new Builder();
    builder.beamSize = beamSize;
    builder.strategy = strategy;
    builder.temperature = temperature;
    builder.minLength = minLength;
    builder.maxLength = maxLength;
    builder.lengthPenalty = lengthPenalty;
    builder.noRepeatNgram = noRepeatNgram;
    builder.unique = unique;
    builder.allowUnknown = allowUnknown;
    builder.tokens = tokens;
    builder.sourceLanguage = sourceLanguage;
    builder.targetLanguage = targetLanguage;
    builder.batchTokens = batchTokens;
    return builder;
  }

  /** Returns k, the most outputs that a sentence gets. */
  public int beamSize() {
    return beamSize;
  }

  /** Returns the strategy. */
  public Strategy strategy() {
    return strategy;
  }

  /** Returns the temperature of the search. */
  public double temperature() {
    return temperature;
  }

  /** Returns how many tokens must come before the end token. */
  public int minLength() {
    return minLength;
  }

  /** Returns the length limit, if it is the same for all sentences. */
  public OptionalInt maxLength() {
    return maxLength == 0 ? OptionalInt.empty() : OptionalInt.of(maxLength);
  }

  /** Returns the length penalty. */
  public double lengthPenalty() {
    return lengthPenalty;
  }

  /** Returns the size of n-gram that no output repeats, or 0. */
  public int noRepeatNgram() {
    return noRepeatNgram;
  }

  /** Returns whether outputs that repeat a better one's text are dropped. */
  public boolean unique() {
    return unique;
  }

  /** Returns whether the unknown token may be output. */
  public boolean allowUnknown() {
    return allowUnknown;
  }

  /** Returns whether hypotheses list their tokens. */
  public boolean tokens() {
    return tokens;
  }

  /** Returns the source language, if one was named. */
  public Optional<String> sourceLanguage() {
    return Optional.ofNullable(sourceLanguage);
  }

  /** Returns the target language, if one was named. */
  public Optional<String> targetLanguage() {
    return Optional.ofNullable(targetLanguage);
  }

  /** Returns the budget of a batch in source tokens, if one was set. */
  public OptionalInt batchTokens() {
    return batchTokens == 0 ? OptionalInt.empty() : OptionalInt.of(batchTokens);
  }

  /** Each method throws {@link IllegalArgumentException} for a value out of range. */
  public static final class Builder {
    private int beamSize = 5;
    private Strategy strategy = Strategy.determinantal();
    private double temperature = 1;
    private int minLength = 1;
    private int maxLength; // 0 if not set
    private double lengthPenalty = 1;
    private int noRepeatNgram;
    private boolean unique;
    private boolean allowUnknown;
    private boolean tokens;
    private @Nullable String sourceLanguage;
    private @Nullable String targetLanguage;
    private int batchTokens; // 0 if not set

    private Builder() {}

    /** Sets k, the number of outputs: from 1 to 1024, and by default 5. */
    public Builder beamSize(int beamSize) {
      this.beamSize = Require.between("beam size", beamSize, 1, MAX_BEAM_SIZE);
      return this;
    }

    /** Sets the strategy; by default {@link Strategy#determinantal()}. */
    public Builder strategy(Strategy strategy) {
      this.strategy = Objects.requireNonNull(strategy, "strategy");
      return this;
    }

    /**
     * Sets what the search divides the logits by; by default 1. Reported scores stay those at 1.
     */
    public Builder temperature(double temperature) {
      this.temperature = Require.between("temperature", temperature, 0.001, 1000);
      return this;
    }

    /** Sets how many tokens must come before the end token; by default 1. */
    public Builder minLength(int minLength) {
      this.minLength = Require.between("min length", minLength, 0, MAX_LENGTH);
      return this;
    }

    /**
     * Sets the most tokens of an output, the end token included. By default that is twice the
     * source's tokens plus 10, within the model's limit.
     */
    public Builder maxLength(int maxLength) {
      this.maxLength = Require.between("max length", maxLength, 1, MAX_LENGTH);
      return this;
    }

    /** Orders outputs by log-probability over length to this power; by default 1. */
    public Builder lengthPenalty(double lengthPenalty) {
      this.lengthPenalty = Require.between("length penalty", lengthPenalty, -10, 10);
      return this;
    }

    /**
     * Forbids an output to hold any n-gram of this many tokens twice; by default 0, which is off.
     */
    public Builder noRepeatNgram(int noRepeatNgram) {
      this.noRepeatNgram = Require.between("no-repeat n-gram size", noRepeatNgram, 0, MAX_LENGTH);
      return this;
    }

    /** Drops outputs whose text repeats a better one's, so that fewer than k may remain. */
    public Builder unique(boolean unique) {
      this.unique = unique;
      return this;
    }

    /** Lets the unknown token be output. */
    public Builder allowUnknown(boolean allowUnknown) {
      this.allowUnknown = allowUnknown;
      return this;
    }

    /** Makes each hypothesis list its tokens and their log-probabilities. */
    public Builder tokens(boolean tokens) {
      this.tokens = tokens;
      return this;
    }

    /** Names the source language, by the model's own code for it. */
    public Builder sourceLanguage(String sourceLanguage) {
      this.sourceLanguage = Objects.requireNonNull(sourceLanguage, "sourceLanguage");
      return this;
    }

    /** Names the target language, by the model's own code for it. */
    public Builder targetLanguage(String targetLanguage) {
      this.targetLanguage = Objects.requireNonNull(targetLanguage, "targetLanguage");
      return this;
    }

    /**
     * Sets the most source tokens in a batch, which always holds at least one sentence. By default
     * batches are sized for the device and k.
     */
    public Builder batchTokens(int batchTokens) {
      this.batchTokens = Require.between("batch tokens", batchTokens, 1, 1 << 24);
      return this;
    }

    /** Returns the options, once it has checked that they agree with each other. */
    public DecodeOptions build() {
      int most = maxLength == 0 ? MAX_LENGTH : maxLength;
      Require.that(minLength <= most, "min length " + minLength + " is above max length " + most);
      strategy.check(beamSize);
      return new DecodeOptions(this);
    }
  }
}
