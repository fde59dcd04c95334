package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.ForcedSelector;
import org.detbs.text.Languages;

/** Scoring: a search with one hypothesis, which is made to follow the given translation. */
final class Scoring implements Operation<Scoring.Pair> {
  record Pair(String source, String target) {}

  private final LoadedModel model;
  private final Sources sources;
  private final SearchSettings settings;

  Scoring(LoadedModel model, Languages languages) {
    this.model = model;
    sources = new Sources(model, languages);
    settings = SearchSettings.unmasked(1, model.tokens().end());
  }

  @Override
  public SearchSettings settings() {
    return settings;
  }

  @Override
  public Optional<Pending> prepare(long id, Pair pair) {
    Sources.Encoded source = sources.encode(pair.source());
    int[] text = model.tokenizer().encodeTarget(Sources.clean(pair.target()));
    if (source.textTokens() == 0) {
      if (text.length > 0) {
        throw new IllegalArgumentException("the source is blank, but its translation is not");
      }
      return Optional.empty();
    }
    int[] target = Arrays.copyOf(text, text.length + 1);
    target[text.length] = model.tokens().end();
    if (target.length > sources.outputLimit()) {
      throw new IllegalArgumentException(
          ("the translation has " + target.length + " tokens")
              + ("; the model's limit is " + sources.outputLimit()));
    }
    return Optional.of(
        new Pending(
            new Sentence(id, source.tokens(), sources.prompt(), target.length),
            pair.source(),
            target,
            0,
            source.warning()));
  }

  @Override
  public List<Decoded> finish(List<Pending> batch, List<List<Prefix>> beams) {
    List<Decoded> results = new ArrayList<>();
    for (int i = 0; i < batch.size(); i++) {
      Prefix target = beams.get(i).get(0);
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
