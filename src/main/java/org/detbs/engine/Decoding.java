package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.detbs.bans.BannedPhrases;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.search.Ban;
import org.detbs.search.Outcome;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.search.TokenSets;
import org.jspecify.annotations.Nullable;

/** Decoding: from a line to a sentence, and from its last beam to ranked text. */
final class Decoding implements Operation<Decoding.Input> {
  /** A line, and the text that its outputs start with; blank for none. */
  record Input(String line, String prefix) {}

  private final LoadedModel model;
  private final Plan plan;
  private final Sources sources;
  private final int[] sharedPrompt;
  private final @Nullable BannedPhrases banned;
  private final SearchSettings settings;
  private final Supplier<Selector> selectors;
  private final @Nullable ReverseScores reverse;

  /** Throws a {@link Refusal} if the plan does not suit the model or the device. */
  Decoding(
      LoadedModel model,
      Backend backend,
      Plan plan,
      Sources sources,
      @Nullable ReverseScores reverse) {
    this.model = model;
    this.plan = plan;
    this.sources = sources;
    this.reverse = reverse;
    sharedPrompt = sources.sharedPrompt();
    int longest = plan.maxLength().orElse(plan.minLength());
    if (longest > sources.outputLimit()) {
      throw new Refusal(
          (plan.maxLength().isPresent() ? "max" : "min")
              + (" length " + longest + " is above this model's limit of ")
              + sources.outputLimit());
    }
    int[] ends =
        TokenSets.union(
            List.of(sources.endTokens(), plan.oneLine() ? model.rules().lineBreaks() : new int[0]));
    banned =
        plan.bannedPhrases().isEmpty() ? null : model.rules().banning(plan.bannedPhrases(), ends);
    settings = settings(ends);
    selectors = backend.selectors(plan.selection(), settings, model.tokenizer()::spelling);
  }

  @Override
  public SearchSettings settings() {
    return settings;
  }

  @Override
  public int[] sharedPrompt() {
    return sharedPrompt;
  }

  @Override
  public Optional<Pending> prepare(long id, Input input) {
    String prefix = Sources.clean(input.prefix());
    Optional<Sources.Encoded> encoded = encode(input.line(), prefix);
    if (encoded.isEmpty()) {
      return Optional.empty();
    }
    Sources.Encoded source = encoded.get();
    int[] forced = prefix.isEmpty() ? new int[0] : forcedTokens(prefix, source);
    int usual = Math.max(2 * source.textTokens() + 10 + forced.length, plan.minLength() + 1);
    int limit = Math.min(plan.maxLength().orElse(usual), source.room());
    if (forced.length >= limit) {
      throw new IllegalArgumentException(
          "the prefix has "
              + forced.length
              + " tokens, and an output at most "
              + limit
              + " with its end token");
    }
    int[] prompt =
        IntStream.concat(Arrays.stream(source.prompt()), Arrays.stream(forced)).toArray();
    Sentence sentence =
        new Sentence(id, source.source(), prompt, limit - forced.length, forced.length);
    long heapBytes = plan.selection().heapBytes().applyAsLong(sentence.maxLength());
    return Optional.of(
        new Pending(sentence, input.line(), new int[0], heapBytes, source.warning()));
  }

  /**
   * Tokenises a line. Where the output shares a context with it, the line may take up only so much
   * that an output as long as itself still fits.
   */
  Optional<Sources.Encoded> encode(String line, String prefix) {
    int forced = prefix.isEmpty() ? 0 : model.tokenizer().encodeTarget(prefix).length;
    return sources.encode(
        line,
        tokens ->
            Math.min(
                Math.max(forced + tokens, plan.minLength()) + 1,
                plan.maxLength().orElse(Integer.MAX_VALUE)));
  }

  @Override
  public Selector selector(List<Pending> batch) {
    return selectors.get();
  }

  @Override
  public List<Decoded> finish(List<Pending> batch, List<Outcome> outcomes) {
    List<Ranking> rankings = outcomes.stream().map(outcome -> ranking(outcome.forced())).toList();
    List<Decoded> results = new ArrayList<>();
    for (int i = 0; i < batch.size(); i++) {
      int place = i;
      results.add(
          result(
              batch.get(i), () -> rankings.get(place).candidates(outcomes.get(place).prefixes())));
    }
    List<List<Decoded>> reverseScores =
        reverse == null
            ? List.of()
            : reverse.of(
                batch.stream().map(Pending::text).toList(),
                results.stream().map(Decoded::outputs).toList());
    for (int i = 0; i < batch.size(); i++) {
      List<Decoded.Output> candidates = results.get(i).outputs();
      int place = i;
      Supplier<double[]> bonuses =
          () ->
              reverse == null
                  ? new double[candidates.size()]
                  : reverse.bonuses(reverseScores.get(place));
      if (!candidates.isEmpty()) {
        Decoded ranked =
            result(batch.get(i), () -> rankings.get(place).rank(candidates, bonuses.get()));
        results.set(i, ranked.after(outcomes.get(i).forced()));
      }
    }
    return results;
  }

  private SearchSettings settings(int[] ends) {
    SpecialTokens tokens = model.tokens();
    IntStream unknown = IntStream.of(tokens.unknown()).filter(t -> t >= 0 && !plan.allowUnknown());
    List<Ban> bans = new ArrayList<>();
    if (!tokens.bannedSequences().isEmpty()) {
      bans.add(Ban.ofSequences(tokens.bannedSequences()));
    }
    if (banned != null) {
      bans.add(banned);
    }
    return new SearchSettings(
        plan.selection().width(),
        plan.temperature(),
        ends,
        plan.minLength(),
        plan.noRepeatNgram(),
        IntStream.concat(Arrays.stream(tokens.banned()), unknown).toArray(),
        bans);
  }

  private int[] forcedTokens(String prefix, Sources.Encoded source) {
    int[] tokens = source.continuation().apply(prefix);
    if (banned != null && banned.occursIn(prefix)) {
      throw new IllegalArgumentException("the prefix holds a banned phrase");
    } else if (Arrays.stream(tokens).anyMatch(token -> token == model.tokens().unknown())) {
      throw new IllegalArgumentException("the prefix has characters that the model cannot write");
    } else if (Arrays.stream(tokens).anyMatch(settings::ends)) {
      throw new IllegalArgumentException(
          "the prefix holds a line break, or another token that ends an output");
    }
    return tokens;
  }

  /** The ranking sees only the tokens after a prefix, but texts and scores include it. */
  private Ranking ranking(Prefix forced) {
    return new Ranking(
        searched -> {
          Prefix whole = forced.then(searched);
          return new Decoded.Output(text(whole), searched, plan.score(whole));
        },
        plan);
  }

  private String text(Prefix output) {
    int[] tokens = output.tokens();
    if (plan.reading().prompt() == null) {
      return model
          .tokenizer()
          .decode(output.finished() ? Arrays.copyOf(tokens, tokens.length - 1) : tokens);
    }
    // The token that ends a line may have text before the break, such as a full stop.
    int last = tokens[tokens.length - 1];
    boolean endsLine = plan.oneLine() && TokenSets.contains(model.rules().lineBreaks(), last);
    String text =
        model
            .tokenizer()
            .decode(
                output.finished() && !endsLine ? Arrays.copyOf(tokens, tokens.length - 1) : tokens);
    return (endsLine ? text.lines().findFirst().orElse("") : text).strip();
  }

  /** Returns a sentence's outputs, or the error that making them threw. */
  private static Decoded result(Pending sentence, Supplier<List<Decoded.Output>> outputs) {
    try {
      return new Decoded(outputs.get(), sentence.warning(), null);
    } catch (RuntimeException e) {
      return Decoded.failed(e);
    }
  }
}
