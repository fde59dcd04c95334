package org.detbs;

import java.io.Serializable;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import org.detbs.engine.Plan;
import org.detbs.engine.Reading;
import org.detbs.prompt.Prompt;
import org.detbs.text.Cleaning;
import org.detbs.text.Languages;
import org.jspecify.annotations.Nullable;

/** What to search for. Immutable, and checked when built. */
public final class DecodeOptions implements Serializable {
  private static final long serialVersionUID = 1;

  static final int MAX_BEAM_SIZE = 1024;
  static final int MAX_LENGTH = 1 << 16;

  private final Values values; // never changed once it is here

  private DecodeOptions(Values values) {
    this.values = values;
  }

  /** Returns five outputs by Determinantal Beam Search. */
  public static DecodeOptions defaults() {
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

  /** Returns k, the most outputs that a sentence gets. */
  public int beamSize() {
    return values.beamSize;
  }

  /** Returns the strategy. */
  public Strategy strategy() {
    return values.strategy;
  }

  /** Returns the temperature of the search. */
  public double temperature() {
    return values.temperature;
  }

  /** Returns how many tokens must come before the end token. */
  public int minLength() {
    return values.minLength;
  }

  /** Returns the length limit, if it is the same for all sentences. */
  public OptionalInt maxLength() {
    return values.maxLength == 0 ? OptionalInt.empty() : OptionalInt.of(values.maxLength);
  }

  /** Returns the length penalty. */
  public double lengthPenalty() {
    return values.lengthPenalty;
  }

  /** Returns the size of n-gram that no output repeats, or 0. */
  public int noRepeatNgram() {
    return values.noRepeatNgram;
  }

  /** Returns whether outputs that repeat a better one's text are dropped. */
  public boolean unique() {
    return values.unique;
  }

  /** Returns whether the unknown token may be output. */
  public boolean allowUnknown() {
    return values.allowUnknown;
  }

  /** Returns whether hypotheses list their tokens. */
  public boolean tokens() {
    return values.tokens;
  }

  /** Returns the source language, if one was named. */
  public Optional<String> sourceLanguage() {
    return Optional.ofNullable(values.sourceLanguage);
  }

  /** Returns the target language, if one was named. */
  public Optional<String> targetLanguage() {
    return Optional.ofNullable(values.targetLanguage);
  }

  /** Returns the budget of a batch in source tokens, if one was set. */
  public OptionalInt batchTokens() {
    return values.batchTokens == 0 ? OptionalInt.empty() : OptionalInt.of(values.batchTokens);
  }

  /** Returns whether each sentence of a line is decoded on its own. */
  public boolean splitSentences() {
    return values.splitSentences;
  }

  /** Returns a language model's prompt, if one was set. */
  public Optional<String> prompt() {
    return Optional.ofNullable(values.prompt);
  }

  /** Returns whether the prompt is sent through the model's chat template. */
  public boolean chat() {
    return values.chat;
  }

  /** Returns whether a line break ends a language model's output. */
  public boolean oneLine() {
    return values.oneLine;
  }

  /** Returns the phrases that no output holds. */
  public List<String> bannedPhrases() {
    return values.bannedPhrases;
  }

  Plan plan() {
    return new Plan(
        beamSize(),
        strategy().plan(beamSize()),
        temperature(),
        minLength(),
        maxLength(),
        lengthPenalty(),
        noRepeatNgram(),
        unique(),
        allowUnknown(),
        oneLine(),
        bannedPhrases(),
        new Reading(
            new Languages(values.sourceLanguage, values.targetLanguage),
            values.prompt,
            chat(),
            splitSentences()),
        batchTokens(),
        new OptionsIdentity(this));
  }

  /** Each method throws {@link IllegalArgumentException} for a value out of range. */
  public static final class Builder {
    private final Values values;

    private Builder(Values values) {
      this.values = values;
    }

    /** Sets k, the number of outputs: from 1 to 1024, and by default 5. */
    public Builder beamSize(int beamSize) {
      values.beamSize = Require.between("beam size", beamSize, 1, MAX_BEAM_SIZE);
      return this;
    }

    /** Sets the strategy; by default {@link Strategy#determinantal()}. */
    public Builder strategy(Strategy strategy) {
      values.strategy = Objects.requireNonNull(strategy, "strategy");
      return this;
    }

    /**
     * Sets what the search divides the logits by; by default 1. Reported scores stay those at 1.
     */
    public Builder temperature(double temperature) {
      values.temperature = Require.between("temperature", temperature, 0.001, 1000);
      return this;
    }

    /** Sets how many tokens must come before the end token; by default 1. */
    public Builder minLength(int minLength) {
      values.minLength = Require.between("min length", minLength, 0, MAX_LENGTH);
      return this;
    }

    /**
     * Sets the most tokens of an output, the end token included. By default that is twice the
     * source's tokens plus 10, plus those of a prefix, within the model's limit.
     */
    public Builder maxLength(int maxLength) {
      values.maxLength = Require.between("max length", maxLength, 1, MAX_LENGTH);
      return this;
    }

    /** Orders outputs by log-probability over length to this power; by default 1. */
    public Builder lengthPenalty(double lengthPenalty) {
      values.lengthPenalty = Require.between("length penalty", lengthPenalty, -10, 10);
      return this;
    }

    /**
     * Forbids an output to hold any n-gram of this many tokens twice; by default 0, which is off.
     */
    public Builder noRepeatNgram(int noRepeatNgram) {
      values.noRepeatNgram = Require.between("no-repeat n-gram size", noRepeatNgram, 0, MAX_LENGTH);
      return this;
    }

    /** Drops outputs whose text repeats a better one's, so that fewer than k may remain. */
    public Builder unique(boolean unique) {
      values.unique = unique;
      return this;
    }

    /** Lets the unknown token be output. */
    public Builder allowUnknown(boolean allowUnknown) {
      values.allowUnknown = allowUnknown;
      return this;
    }

    /** Makes each hypothesis list its tokens and their log-probabilities. */
    public Builder tokens(boolean tokens) {
      values.tokens = tokens;
      return this;
    }

    /** Names the source language, by the model's own code for it. */
    public Builder sourceLanguage(String sourceLanguage) {
      values.sourceLanguage = Objects.requireNonNull(sourceLanguage, "sourceLanguage");
      return this;
    }

    /** Names the target language, by the model's own code for it. */
    public Builder targetLanguage(String targetLanguage) {
      values.targetLanguage = Objects.requireNonNull(targetLanguage, "targetLanguage");
      return this;
    }

    /**
     * Sets the most source tokens in a batch, which always holds at least one sentence. By default
     * batches are sized for the device and k.
     */
    public Builder batchTokens(int batchTokens) {
      values.batchTokens = Require.between("batch tokens", batchTokens, 1, 1 << 24);
      return this;
    }

    /**
     * Decodes each sentence of a line on its own. The line's i-th output then joins its sentences'
     * i-th outputs, in that order, and its log-probability and length are their sums. The rules are
     * those of the {@link #sourceLanguage}, which any model then accepts; else of the language that
     * the model names; else general ones.
     */
    public Builder splitSentences(boolean splitSentences) {
      values.splitSentences = splitSentences;
      return this;
    }

    /**
     * Sets a language model's input, in which {@code {source}} stands for the sentence. Special
     * tokens are special in this template, and plain text in the sentence.
     */
    public Builder prompt(String prompt) {
      Require.that(
          prompt.contains(Prompt.SOURCE),
          "the prompt must have {source} in it, where the sentence goes");
      values.prompt = prompt;
      return this;
    }

    /** Sends the prompt as the user's turn, through the model's own chat template. */
    public Builder chat(boolean chat) {
      values.chat = chat;
      return this;
    }

    /**
     * Makes a language model's output also end at its first line break. It then counts as finished,
     * and its text stops before the break.
     */
    public Builder oneLine(boolean oneLine) {
      values.oneLine = oneLine;
      return this;
    }

    /**
     * Keeps phrases out of every output, however they are split into tokens. A phrase matches whole
     * words in its own case, and anywhere in a script without spaces.
     */
    public Builder bannedPhrases(List<String> phrases) {
      List<String> cleaned = phrases.stream().map(Cleaning::forModel).toList();
      Require.that(!cleaned.contains(""), "a banned phrase cannot be blank");
      values.bannedPhrases = cleaned;
      return this;
    }

    /** Returns the options, once it has checked that they agree with each other. */
    public DecodeOptions build() {
      int most = values.maxLength == 0 ? MAX_LENGTH : values.maxLength;
      Require.that(
          values.minLength <= most,
          "min length " + values.minLength + " is above max length " + most);
      Require.that(
          values.prompt != null || !values.chat,
          "chat needs a prompt, such as 'Translate into English: {source}'");
      Require.that(
          values.prompt != null || !values.oneLine,
          "one-line applies only to a language model, with a prompt");
      values.strategy.check(values.beamSize);
      return new DecodeOptions(values.copy());
    }
  }

  private static final class Values extends OptionValues<Values> {
    private static final long serialVersionUID = 1;

    int beamSize = 5;
    Strategy strategy = Strategy.determinantal();
    double temperature = 1;
    int minLength = 1;
    int maxLength; // 0 if not set
    double lengthPenalty = 1;
    int noRepeatNgram;
    boolean unique;
    boolean allowUnknown;
    boolean tokens;
    boolean splitSentences;
    @Nullable String prompt;
    boolean chat;
    boolean oneLine;
    List<String> bannedPhrases = List.of();
    @Nullable String sourceLanguage;
    @Nullable String targetLanguage;
    int batchTokens; // 0 if not set
  }
}
