package org.detbs;

import java.text.Normalizer;
import java.util.Arrays;
import org.detbs.text.Languages;
import org.detbs.text.Source;
import org.jspecify.annotations.Nullable;

/** Turns source lines into what a model reads, for one pair of languages. */
final class Sources {
  /** A longer line is refused before it is tokenised. No model's limit comes near it. */
  static final int MAX_CHARS = 1 << 16;

  /**
   * A line's tokens.
   *
   * @param textTokens how many of them are not special; 0 for a blank line
   */
  record Encoded(int[] tokens, int textTokens, @Nullable String warning) {}

  private final LoadedModel model;
  private final Languages languages;
  private final int[] prompt;

  Sources(LoadedModel model, Languages languages) {
    this.model = model;
    this.languages = languages;
    int[] forced;
    try {
      forced = model.tokenizer().forcedTokens(languages);
    } catch (IllegalArgumentException e) {
      throw new DecoderException(String.valueOf(e.getMessage()), e);
    }
    prompt = new int[1 + forced.length];
    Arrays.setAll(prompt, i -> i == 0 ? model.tokens().start() : forced[i - 1]);
  }

  /** Composes accents and strips surrounding space, so that equal-looking lines are equal. */
  static String clean(String line) {
    Require.that(
        line.length() <= MAX_CHARS,
        "the line has " + line.length() + " characters; the limit is " + MAX_CHARS);
    return Normalizer.normalize(line, Normalizer.Form.NFC).strip();
  }

  int[] prompt() {
    return prompt;
  }

  /** Returns the most tokens that the model can output after the prompt. */
  int outputLimit() {
    return model.targetLimit() - (prompt.length - 1);
  }

  Encoded encode(String line) {
    String text = clean(line);
    if (text.isEmpty()) {
      return new Encoded(new int[0], 0, null);
    }
    Source source = model.tokenizer().encodeSource(text, languages);
    int[] tokens = source.within(model.sourceLimit());
    int cut = source.length() - tokens.length;
    String warning =
        "shortened from " + source.length() + " tokens to the model's limit of " + tokens.length;
    return new Encoded(tokens, source.text().length - cut, cut > 0 ? warning : null);
  }
}
