package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.text.Tokenizer;
import org.jspecify.annotations.Nullable;

/** Decoding: from a line to a sentence, and from its last beam to ranked text. */
final class Decoding implements Operation<String> {
  private final Plan plan;
  private final Sources sources;
  private final SearchSettings settings;
  private final Supplier<Selector> selectors;
  private final Ranking ranking;
  private final @Nullable ReverseScores reverse;

  /** Throws a {@link Refusal} if the plan does not suit the model or the device. */
  Decoding(LoadedModel model, Backend backend, Plan plan, @Nullable ReverseScores reverse) {
    this.reverse = reverse;
    this.plan = plan;
    sources = new Sources(model, plan.languages());
    ranking = new Ranking(output -> text(model.tokenizer(), output), plan);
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
            line,
            new int[0],
            plan.selection().heapBytes().applyAsLong(maxLength),
            source.warning()));
  }

  @Override
  public Selector selector(List<Pending> batch) {
    return selectors.get();
  }

  @Override
  public List<Decoded> finish(List<Pending> batch, List<List<Prefix>> beams) {
    List<Decoded> results = new ArrayList<>();
    for (int i = 0; i < batch.size(); i++) {
      List<Prefix> beam = beams.get(i);
      results.add(result(batch.get(i), () -> ranking.candidates(beam)));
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
        results.set(i, result(batch.get(i), () -> ranking.rank(candidates, bonuses.get())));
      }
    }
    return results;
  }

  /** Returns a sentence's outputs, or the error that making them threw. */
  private static Decoded result(Pending sentence, Supplier<List<Decoded.Output>> outputs) {
    try {
      return new Decoded(outputs.get(), sentence.warning(), null);
    } catch (RuntimeException e) {
      return Decoded.failed(e);
    }
  }

  private static String text(Tokenizer tokenizer, Prefix output) {
    return tokenizer.decode(
        Arrays.copyOf(output.tokens(), output.length() - (output.finished() ? 1 : 0)));
  }
}
