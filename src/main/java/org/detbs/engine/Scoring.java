package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.detbs.search.Outcome;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.ForcedSelector;

/** Scoring: a search with one hypothesis, which is made to follow the given translation. */
final class Scoring implements Operation<Scoring.Pair> {
  record Pair(String source, String target) {}

  private final Sources sources;
  private final int[] sharedPrompt;
  private final int endToken;
  private final SearchSettings settings;

  Scoring(LoadedModel model, Reading reading) {
    sources = Sources.of(model, reading);
    sharedPrompt = sources.sharedPrompt();
    endToken = sources.endTokens()[0];
    settings = SearchSettings.unmasked(1, endToken);
  }

  @Override
  public int[] sharedPrompt() {
    return sharedPrompt;
  }

  @Override
  public SearchSettings settings() {
    return settings;
  }

  @Override
  public Optional<Pending> prepare(long id, Pair pair) {
    String translation = Sources.clean(pair.target());
    Optional<Sources.Encoded> encoded = sources.encode(pair.source(), tokens -> 1);
    if (encoded.isEmpty()) {
      if (!translation.isEmpty()) {
        throw new IllegalArgumentException("the source is blank, but its translation is not");
      }
      return Optional.empty();
    }
    int[] text = encoded.get().continuation().apply(translation);
    int[] target = Arrays.copyOf(text, text.length + 1);
    target[text.length] = endToken;
    if (target.length > sources.outputLimit()) {
      throw new IllegalArgumentException(
          ("the translation has " + target.length + " tokens")
              + ("; the model's limit is " + sources.outputLimit()));
    }
    // A language model's sentence must leave room for its translation.
    Sources.Encoded source =
        target.length <= encoded.get().room()
            ? encoded.get()
            : sources.encode(pair.source(), tokens -> target.length).orElseThrow();
    Sentence sentence = new Sentence(id, source.source(), source.prompt(), target.length);
    return Optional.of(new Pending(sentence, pair.source(), target, 0, source.warning()));
  }

  @Override
  public List<Decoded> finish(List<Pending> batch, List<Outcome> outcomes) {
    List<Decoded> results = new ArrayList<>();
    for (int i = 0; i < batch.size(); i++) {
      Prefix target = outcomes.get(i).prefixes().get(0);
      Decoded.Output scored = new Decoded.Output("", target, target.logProb());
      results.add(new Decoded(List.of(scored), batch.get(i).warning(), null));
    }
    return results;
  }

  @Override
  public Selector selector(List<Pending> batch) {
    return new ForcedSelector(settings, batch.stream().map(Pending::target).toList());
  }
}
