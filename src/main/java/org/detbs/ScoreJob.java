package org.detbs;

import java.util.Arrays;
import java.util.List;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.ForcedSelector;
import org.detbs.text.Languages;

/** Scoring: a search with one hypothesis, which is made to follow the given translation. */
final class ScoreJob implements Job<ScoreJob.Pair, Score> {
  record Pair(String source, String target) {}

  private final LoadedModel model;
  private final Sources sources;
  private final SearchSettings settings;

  ScoreJob(LoadedModel model, Languages languages) {
    this.model = model;
    sources = new Sources(model, languages);
    settings = SearchSettings.unmasked(1, model.tokens().end());
  }

  @Override
  public SearchSettings settings() {
    return settings;
  }

  @Override
  public Prepared<Score> prepare(long id, Pair pair) {
    Sources.Encoded source = sources.encode(pair.source());
    int[] text = model.tokenizer().encodeTarget(Sources.clean(pair.target()));
    if (source.textTokens() == 0) {
      Require.that(text.length == 0, "the source is blank, but its translation is not");
      return new Done<>(new Score(id, 0, 0, null, null));
    }
    int[] target = Arrays.copyOf(text, text.length + 1);
    target[text.length] = settings.endToken();
    Require.that(
        target.length <= sources.outputLimit(),
        "the translation has "
            + target.length
            + " tokens; the model's limit is "
            + sources.outputLimit());
    return new Pending<>(
        new Sentence(id, source.tokens(), sources.prompt(), target.length),
        target,
        0,
        outcome ->
            outcome.failure() != null
                ? failed(id, pair, outcome.failure())
                : new Score(
                    id,
                    outcome.prefixes().get(0).logProb(),
                    target.length,
                    source.warning(),
                    null));
  }

  @Override
  public Score failed(long id, Pair pair, String reason) {
    return new Score(id, Double.NaN, 0, null, reason);
  }

  @Override
  public Selector selector(List<Pending<Score>> batch) {
    return new ForcedSelector(settings, batch.stream().map(Pending::target).toList());
  }
}
