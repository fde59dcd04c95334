package org.detbs.engine;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;

/** Decoding: from a line to a sentence, and from its last beam to ranked text. */
final class Decoding implements Operation<String> {
  private final Plan plan;
  private final Sources sources;
  private final SearchSettings settings;
  private final Supplier<Selector> selectors;
  private final Ranking ranking;

  /** Throws a {@link Refusal} if the plan does not suit the model or the device. */
  Decoding(LoadedModel model, Backend backend, Plan plan) {
    this.plan = plan;
    sources = new Sources(model, plan.languages());
    ranking = new Ranking(model.tokenizer(), plan);
    int longest = plan.maxLength().orElse(plan.minLength());
    if (longest > sources.outputLimit()) {
      throw new Refusal(
          (plan.maxLength().isPresent() ? "max" : "min")
              + (" length " + longest + " is above this model's limit of ")
              + sources.outputLimit());
    }
    SpecialTokens tokens = model.tokens();
    IntStream unknown = IntStream.of(tokens.unknown()).filter(t -> t >= 0 && !plan.allowUnknown());
    settings =
        new SearchSettings(
            plan.selection().width(),
            plan.temperature(),
            tokens.end(),
            plan.minLength(),
            plan.noRepeatNgram(),
            IntStream.concat(Arrays.stream(tokens.banned()), unknown).toArray());
    selectors = backend.selectors(plan.selection(), settings, model.tokenizer()::spelling);
  }

  @Override
  public SearchSettings settings() {
    return settings;
  }

  @Override
  public Optional<Pending> prepare(long id, String line) {
    Sources.Encoded source = sources.encode(line);
    if (source.textTokens() == 0) {
      return Optional.empty();
    }
    int usual = Math.max(2 * source.textTokens() + 10, plan.minLength() + 1);
    int maxLength = plan.maxLength().orElse(Math.min(usual, sources.outputLimit()));
    return Optional.of(
        new Pending(
            new Sentence(id, source.tokens(), sources.prompt(), maxLength),
            new int[0],
            plan.selection().heapBytes().applyAsLong(maxLength),
            source.warning(),
            ranking::of));
  }

  @Override
  public Selector selector(List<Pending> batch) {
    return selectors.get();
  }
}
