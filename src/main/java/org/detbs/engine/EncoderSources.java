package org.detbs.engine;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.detbs.text.Languages;
import org.detbs.text.Source;

/** Turns lines into an encoder's input, for one pair of languages. */
final class EncoderSources implements Sources {
  private final LoadedModel model;
  private final Languages languages;
  private final int[] prompt; // the start token, and any that the model forces

  EncoderSources(LoadedModel model, Reading reading) {
    if (reading.prompt() != null) {
      throw new Refusal(
          "a prompt is for a language model; this model has an encoder, and needs none");
    }
    this.model = model;
    languages = reading.languages();
    int[] forced = model.tokenizer().forcedTokens(languages);
    int start = model.tokenizer().startToken(languages, model.tokens().start());
    prompt = IntStream.concat(IntStream.of(start), Arrays.stream(forced)).toArray();
  }

  @Override
  public Optional<Encoded> encode(String line, IntUnaryOperator outputTokens) {
    String text = Sources.clean(line);
    if (text.isEmpty()) {
      return Optional.empty();
    }
    Source source = model.tokenizer().encodeSource(text, languages);
    int[] tokens = source.within(model.sourceLimit());
    int kept = source.text().length - (source.length() - tokens.length);
    String warning = WarningKind.of(source.length(), tokens.length, source.unknown());
    return kept == 0
        ? Optional.empty()
        : Optional.of(
            new Encoded(
                tokens, prompt, kept, outputLimit(), warning, model.tokenizer()::encodeTarget));
  }

  @Override
  public int[] endTokens() {
    return new int[] {model.tokens().end()};
  }

  @Override
  public int[] sharedPrompt() {
    return new int[0];
  }

  @Override
  public int outputLimit() {
    return model.targetLimit() - (prompt.length - 1);
  }
}
