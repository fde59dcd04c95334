package org.detbs;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.detbs.engine.SelectionPlan;
import org.detbs.engine.SelectionPlan.FinalChoice;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.Consensus;
import org.detbs.select.Coverage;
import org.detbs.select.DeterminantalSelector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.select.Likeliest;
import org.jspecify.annotations.Nullable;

/**
 * Determinantal Beam Search: each step picks hypotheses that are likely, and unlike each other
 * under a string kernel K. Start from {@link Strategy#determinantal()}. Each {@code with} method
 * returns a changed copy, or throws {@link IllegalArgumentException} for a value out of range.
 */
public final class Determinantal extends Strategy {
  /** What a step maximises, given the candidates' qualities D and the weight w. */
  public enum Objective {
    /** log det(D + wK), as in the paper. */
    ADDITIVE,
    /** The sum of the log-qualities, plus w log det K. */
    PRODUCT
  }

  /** Which lengths of subsequence the kernel compares. */
  public enum Orders {
    /** The mean over the lengths from 1 to n. */
    MEAN,
    /** Length n alone. */
    EXACT
  }

  /** Which extensions of the beam compete. */
  public enum Candidates {
    /** Every token after every hypothesis. */
    ALL,
    /** Each hypothesis's k likeliest tokens. */
    TOP
  }

  /** A candidate's quality. */
  public enum Quality {
    /** Its share of the probability of the step's candidates. */
    RELATIVE,
    /** Its probability. */
    ABSOLUTE
  }

  /** How oversampling picks k outputs from its wide beam. */
  public enum Choice {
    /** Outputs that agree with the model's likely ones, and differ from each other. */
    CONSENSUS,
    /** Outputs that are likely, and differ from each other: alternatives to show to someone. */
    LIKELIEST,
    /** Outputs of which one is close to whichever is right: candidates for a reranker. */
    COVERAGE
  }

  private static final long serialVersionUID = 1;

  private final Values values; // never changed once it is here

  Determinantal() {
    this(new Values());
  }

  private Determinantal(Values values) {
    this.values = values;
  }

  /** Sets the objective; by default {@link Objective#ADDITIVE}. */
  public Determinantal withObjective(Objective objective) {
    return with(v -> v.objective = Objects.requireNonNull(objective, "objective"));
  }

  /**
   * Sets the weight of diversity; at 0 this is beam search. The default suits the objective and the
   * choice.
   */
  public Determinantal withWeight(double weight) {
    return with(v -> v.weight = Require.between("weight", weight, 0, 1e6));
  }

  /**
   * Rules out candidates that score more than this many nats below a step's k-th best. {@link
   * Double#POSITIVE_INFINITY} turns the floor off. The default suits the objective.
   */
  public Determinantal withFloor(double nats) {
    Require.that(nats >= 0, "floor must be 0 or more, not " + nats);
    return with(v -> v.floor = nats);
  }

  /** Sets n, the longest subsequence that the kernel compares: from 1 to 8, and by default 2. */
  public Determinantal withNgram(int n) {
    return with(v -> v.ngram = Require.between("ngram", n, 1, 8));
  }

  /** Sets what a subsequence keeps of its weight for each token in a gap; by default 0.1. */
  public Determinantal withDecay(double decay) {
    Require.that(decay > 0 && decay <= 1, "decay must be above 0 and at most 1, not " + decay);
    return with(v -> v.decay = decay);
  }

  /** Sets the kernel's orders; by default {@link Orders#MEAN}. */
  public Determinantal withOrders(Orders orders) {
    return with(v -> v.orders = Objects.requireNonNull(orders, "orders"));
  }

  /** Sets the candidates; by default {@link Candidates#ALL}. */
  public Determinantal withCandidates(Candidates candidates) {
    return with(v -> v.candidates = Objects.requireNonNull(candidates, "candidates"));
  }

  /** Sets the quality; by default {@link Quality#RELATIVE}. */
  public Determinantal withQuality(Quality quality) {
    return with(v -> v.quality = Objects.requireNonNull(quality, "quality"));
  }

  /**
   * Replaces the subsequence kernel, and so cannot be combined with an n, a decay or orders. The
   * candidates are the top ones. A kernel that is plainly not positive semi-definite fails the
   * sentence.
   */
  public Determinantal withKernel(Kernel kernel) {
    return with(v -> v.kernel = Objects.requireNonNull(kernel, "kernel"));
  }

  /**
   * Makes each step an exact draw from the k-DPP over the top candidates above the floor, in place
   * of the greedy maximum. A sentence's draws depend only on the seed and its id. With the product
   * objective, only a weight of 1 is a DPP.
   */
  public Determinantal withSampling(long seed) {
    return with(v -> v.seed = seed);
  }

  /**
   * Searches with a beam of this size, at least k, and then picks k outputs with distinct texts, by
   * the rule that {@link #withChoice} sets.
   */
  public Determinantal withOversample(int beamSize) {
    return with(
        v ->
            v.oversample = Require.between("oversample", beamSize, 1, DecodeOptions.MAX_BEAM_SIZE));
  }

  /**
   * Sets how {@linkplain #withOversample oversampling}, which it needs, picks its k; by default
   * {@link Choice#CONSENSUS}. The other two keep the output with the best score, and return two
   * that differ only in case or punctuation only when no others are left.
   */
  public Determinantal withChoice(Choice choice) {
    return with(v -> v.choice = Objects.requireNonNull(choice, "choice"));
  }

  /**
   * Sets how much of log p(source | output), under the decoder's {@linkplain
   * LoadOptions.Builder#reverseModel reverse model}, is added to each output's log-probability when
   * oversampling picks its k. By default that is 0.3 if the decoder has such a model; a decoder
   * that has none refuses a weight above 0.
   */
  public Determinantal withReverseWeight(double weight) {
    return with(v -> v.reverseWeight = Require.between("reverse weight", weight, 0, 100));
  }

  /** Returns the weight that a reverse model has, if the decoder has one. */
  public double reverseWeight() {
    return Objects.requireNonNullElse(values.reverseWeight, 0.3);
  }

  /** Returns how oversampling, if it is on, picks its k. */
  public Choice choice() {
    return Objects.requireNonNullElse(values.choice, Choice.CONSENSUS);
  }

  /** Returns the objective. */
  public Objective objective() {
    return values.objective;
  }

  /** Returns the weight of diversity. */
  public double weight() {
    if (values.weight != null) {
      return values.weight;
    } else if (objective() == Objective.PRODUCT) {
      return 1;
    }
    // Alternatives must each be right, and on validation sentences more weight only cost quality.
    return choice() == Choice.LIKELIEST ? 0.001 : 0.1;
  }

  /** Returns the floor in nats, which is infinite when it is off. */
  public double floor() {
    if (values.floor != null) {
      return values.floor;
    }
    return objective() == Objective.ADDITIVE ? 0.5 : Double.POSITIVE_INFINITY;
  }

  /** Returns n. */
  public int ngram() {
    return Objects.requireNonNullElse(values.ngram, 2);
  }

  /** Returns the decay. */
  public double decay() {
    return Objects.requireNonNullElse(values.decay, 0.1);
  }

  /** Returns the kernel's orders. */
  public Orders orders() {
    return Objects.requireNonNullElse(values.orders, Orders.MEAN);
  }

  /** Returns the candidates. */
  public Candidates candidates() {
    return Objects.requireNonNullElse(
        values.candidates, isPlain() ? Candidates.ALL : Candidates.TOP);
  }

  /** Returns the quality. */
  public Quality quality() {
    return values.quality;
  }

  @Override
  public String toString() {
    return String.format(
            Locale.ROOT,
            "determinantal (objective %s, weight %s, floor %s, ngram %d, decay %s, orders %s,"
                + " candidates %s, quality %s%s)",
            objective(),
            weight(),
            Double.isInfinite(floor()) ? "off" : floor(),
            ngram(),
            decay(),
            orders(),
            candidates(),
            quality(),
            (values.kernel == null ? "" : ", own kernel")
                + (values.seed == null ? "" : ", sampled with seed " + values.seed)
                + (values.oversample == 0 ? "" : ", oversample " + values.oversample)
                + (choice() == Choice.CONSENSUS ? "" : ", choose " + choice()))
        .toLowerCase(Locale.ROOT);
  }

  @Override
  void check(int beamSize) {
    Require.that(
        isPlain() || candidates() == Candidates.TOP,
        "sampling, or a kernel of one's own, needs the top candidates, not all");
    Require.that(
        values.kernel == null
            || (values.ngram == null && values.decay == null && values.orders == null),
        "ngram, decay and orders do not apply to a kernel of one's own");
    Require.that(
        values.seed == null || objective() == Objective.ADDITIVE || weight() == 1,
        "the product objective can be sampled only at weight 1, where it is a DPP");
    Require.that(
        values.oversample == 0 || values.oversample >= beamSize,
        "oversample " + values.oversample + " is below the beam size, " + beamSize);
    Require.that(
        values.oversample > 0 || values.reverseWeight == null,
        "a reverse weight applies only with oversampling");
    Require.that(
        values.oversample > 0 || values.choice == null, "a choice applies only with oversampling");
    Require.that(
        values.oversample == 0 || isPlain(),
        "oversampling cannot be combined with sampling, or with a kernel of one's own");
  }

  @Override
  SelectionPlan plan(int k) {
    int width = Math.max(k, values.oversample);
    DeterminantalSettings settings = settings();
    return new SelectionPlan(
        width,
        this::cpuSelector,
        isPlain() ? settings : null,
        maxLength -> DeterminantalSelector.bytesPerSentence(width, ngram(), maxLength),
        values.oversample == 0 ? null : finalChoice(settings),
        new SelectionPlan.Reverse(
            values.oversample == 0 ? 0 : reverseWeight(), values.reverseWeight != null));
  }

  private FinalChoice finalChoice(DeterminantalSettings settings) {
    return switch (choice()) {
      case CONSENSUS -> new FinalChoice((all, k) -> Consensus.pick(all, k, settings), false);
      case LIKELIEST -> new FinalChoice((all, k) -> Likeliest.pick(all, k, settings), true);
      case COVERAGE -> new FinalChoice(Coverage::pick, true);
    };
  }

  private Selector cpuSelector(SearchSettings search, IntFunction<String> spelling) {
    Kernel own = values.kernel;
    Function<int[], List<String>> spell =
        tokens -> Arrays.stream(tokens).mapToObj(spelling).toList();
    return new DeterminantalSelector(
        search,
        settings(),
        own == null ? null : (a, b) -> own.between(spell.apply(a), spell.apply(b)),
        values.seed);
  }

  /** Returns whether steps maximise under the subsequence kernel, which a GPU can do too. */
  private boolean isPlain() {
    return values.kernel == null && values.seed == null;
  }

  private DeterminantalSettings settings() {
    return new DeterminantalSettings(
        DeterminantalSettings.Form.valueOf(objective().name()),
        weight(),
        floor(),
        ngram(),
        decay(),
        orders() == Orders.EXACT,
        candidates() == Candidates.TOP,
        quality() == Quality.RELATIVE);
  }

  private Determinantal with(Consumer<Values> change) {
    Values copy = values.copy();
    change.accept(copy);
    return new Determinantal(copy);
  }

  private static final class Values extends OptionValues<Values> {
    private static final long serialVersionUID = 1;
    Objective objective = Objective.ADDITIVE;
    @Nullable Double weight;
    @Nullable Double floor;
    @Nullable Integer ngram;
    @Nullable Double decay;
    @Nullable Orders orders;
    @Nullable Candidates candidates;
    @Nullable Kernel kernel;
    @Nullable Long seed;
    int oversample; // 0 for off
    @Nullable Choice choice;
    @Nullable Double reverseWeight;
    Quality quality = Quality.RELATIVE;
  }
}
