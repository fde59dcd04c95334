package org.detbs.engine;

import java.util.Arrays;
import org.detbs.text.Cleaning;
import org.detbs.text.Languages;
import org.detbs.text.Source;
import org.jspecify.annotations.Nullable;

/** Turns source lines into what a model reads, for one pair of languages. */
final class Sources {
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
      throw new Refusal(String.valueOf(e.getMessage()), e);
    }
    prompt = new int[1 + forced.length];
    Arrays.setAll(prompt, i -> i == 0 ? model.tokens().start() : forced[i - 1]);
  }

  /** Returns a line as the tokeniser is to see it, or throws if it is too long to tokenise. */
  static String clean(String line) {
    if (line.length() > Cleaning.MAX_CHARS) {
      throw new IllegalArgumentException(
          "the line has " + line.length() + " characters; the limit is " + Cleaning.MAX_CHARS);
    }
    return Cleaning.clean(line);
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
        WarningKind.SHORTENED.saying(
            source.length() + " tokens to the model's limit of " + tokens.length);
    return new Encoded(tokens, source.text().length - cut, cut > 0 ? warning : null);
  }
}
