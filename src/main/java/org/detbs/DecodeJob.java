package org.detbs;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.DeterminantalSelector;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;

/** Decoding: from a line to a sentence, and from its last beam to ranked text. */
final class DecodeJob implements Job<String, Translation> {
  private final Backend backend;
  private final Tokenizer tokenizer;
  private final DecodeOptions options;
  private final Sources sources;
  private final SearchSettings settings;
  private final Ranking ranking;

  DecodeJob(LoadedModel model, Backend backend, DecodeOptions options) {
    this.backend = backend;
    this.options = options;
    tokenizer = model.tokenizer();
    ranking = new Ranking(tokenizer, options);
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
            options.strategy().width(options.beamSize()),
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
        outcome ->
            new Translation(
                id, line, ranking.of(outcome.prefixes()), source.warning(), outcome.failure()));
  }

  @Override
  public Translation failed(long id, String line, String reason) {
    return new Translation(id, line, List.of(), null, reason);
  }

  @Override
  public Selector selector(List<Pending<Translation>> batch) {
    return backend.selector(options.strategy(), settings, tokenizer::spelling);
  }
}
