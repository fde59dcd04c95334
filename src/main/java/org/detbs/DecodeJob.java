package org.detbs;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.detbs.checkpoint.SpecialTokens;
import org.detbs.search.Outcome;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.Consensus;
import org.detbs.select.DeterminantalSelector;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.jspecify.annotations.Nullable;

/** Decoding: from a line to a sentence, and from its last beam to ranked text. */
final class DecodeJob implements Job<String, Translation> {
  private static final Comparator<Hypothesis> BEST_FIRST =
      Comparator.comparing(Hypothesis::finished).thenComparingDouble(Hypothesis::score).reversed();

  private final Backend backend;
  private final Tokenizer tokenizer;
  private final DecodeOptions options;
  private final Sources sources;
  private final SearchSettings settings;
  private final @Nullable Determinantal oversampling;

  DecodeJob(LoadedModel model, Backend backend, DecodeOptions options) {
    this.backend = backend;
    this.options = options;
    tokenizer = model.tokenizer();
    oversampling = options.strategy() instanceof Determinantal d && d.oversample() > 0 ? d : null;
    sources =
        new Sources(
            model,
            new Languages(
                options.sourceLanguage().orElse(null), options.targetLanguage().orElse(null)));
    int longest = options.maxLength().orElse(options.minLength());
    if (longest > sources.outputLimit()) {
      throw new DecoderException(
          (options.maxLength().isPresent() ? "max" : "min")
              + (" length " + longest + " is above this model's limit of ")
              + sources.outputLimit());
    }
    SpecialTokens tokens = model.tokens();
    IntStream unknown =
        IntStream.of(tokens.unknown()).filter(t -> t >= 0 && !options.allowUnknown());
    settings =
        new SearchSettings(
            oversampling == null ? options.beamSize() : oversampling.oversample(),
            options.temperature(),
            tokens.end(),
            options.minLength(),
            options.noRepeatNgram(),
            IntStream.concat(Arrays.stream(tokens.banned()), unknown).toArray());
    backend.requireServes(options.strategy(), settings.beamSize());
  }

  @Override
  public SearchSettings settings() {
    return settings;
  }

  @Override
  public Prepared<Translation> prepare(long id, String line) {
    Sources.Encoded source = sources.encode(line);
    if (source.textTokens() == 0) {
      return new Done<>(new Translation(id, line, List.of(), null, null));
    }
    int usual = Math.max(2 * source.textTokens() + 10, options.minLength() + 1);
    int maxLength = options.maxLength().orElse(Math.min(usual, sources.outputLimit()));
    return new Pending<>(
        new Sentence(id, source.tokens(), sources.prompt(), maxLength),
        new int[0],
        options.strategy() instanceof Determinantal strategy
            ? DeterminantalSelector.bytesPerSentence(
                settings.beamSize(), strategy.ngram(), maxLength)
            : 0,
        outcome -> new Translation(id, line, rank(outcome), source.warning(), outcome.failure()));
  }

  @Override
  public Translation failed(long id, String line, String reason) {
    return new Translation(id, line, List.of(), null, reason);
  }

  @Override
  public Selector selector(List<Pending<Translation>> batch) {
    return backend.selector(options.strategy(), settings, tokenizer::spelling);
  }

  private List<Hypothesis> rank(Outcome outcome) {
    List<Hypothesis> ranked = new ArrayList<>();
    List<Prefix> prefixes = outcome.prefixes();
    (oversampling == null ? prefixes : narrow(prefixes, oversampling))
        .forEach(prefix -> ranked.add(hypothesis(prefix)));
    ranked.sort(BEST_FIRST);
    if (options.minLength() > 0 && ranked.removeIf(hypothesis -> hypothesis.text().isBlank())) {
      // A token can be a bare space, which the minimum length does not keep out.
      Require.that(!ranked.isEmpty(), "every output was blank");
    }
    if (options.unique()) {
      Set<String> seen = new HashSet<>();
      ranked.removeIf(hypothesis -> !seen.add(hypothesis.text()));
    }
    return ranked;
  }

  /** Picks k of a wide beam: distinct texts, and finished ones if there are enough. */
  private List<Prefix> narrow(List<Prefix> wide, Determinantal strategy) {
    Map<String, Prefix> byText = new LinkedHashMap<>();
    wide.stream()
        .sorted(
            Comparator.comparing(Prefix::finished).thenComparingDouble(Prefix::logProb).reversed())
        .forEach(prefix -> byText.putIfAbsent(text(prefix), prefix));
    if (options.minLength() > 0 && byText.size() > 1) {
      byText.remove("");
    }
    long finished = byText.values().stream().filter(Prefix::finished).count();
    List<Prefix> pool =
        byText.values().stream().limit(Math.max(finished, options.beamSize())).toList();
    int[] picked =
        Consensus.pick(
            pool.stream().map(Prefix::tokens).toList(),
            pool.stream().mapToDouble(Prefix::logProb).toArray(),
            options.beamSize(),
            strategy.settings());
    return Arrays.stream(picked).mapToObj(pool::get).toList();
  }

  private String text(Prefix prefix) {
    return tokenizer.decode(
        Arrays.copyOf(prefix.tokens(), prefix.length() - (prefix.finished() ? 1 : 0)));
  }

  private Hypothesis hypothesis(Prefix prefix) {
    int[] tokens = prefix.tokens();
    int listed = options.tokens() ? tokens.length : 0;
    return new Hypothesis(
        text(prefix),
        prefix.logProb(),
        prefix.logProb() / Math.pow(tokens.length, options.lengthPenalty()),
        tokens.length,
        prefix.finished(),
        Arrays.stream(tokens, 0, listed).mapToObj(tokenizer::spelling).toList(),
        Arrays.stream(prefix.logProbs(), 0, listed).boxed().toList());
  }
}
