package org.detbs.engine;

import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import org.detbs.prompt.PromptTokenizer;
import org.detbs.text.Cleaning;
import org.jspecify.annotations.Nullable;

/**
 * Turns a call's lines into what its model reads: an encoder's input ({@link EncoderSources}) or a
 * language model's prompt ({@link PromptSources}).
 */
interface Sources {
  /**
   * A line's tokens.
   *
   * @param source what the encoder reads
   * @param prompt what the decoder reads before its first output
   * @param textTokens how many tokens the line's own text makes
   * @param room the most tokens that the model can output after the prompt
   * @param continuation tokenises a text that follows the prompt, without an end token
   */
  record Encoded(
      int[] source,
      int[] prompt,
      int textTokens,
      int room,
      @Nullable String warning,
      Function<String, int[]> continuation) {}

  /** Throws a {@link Refusal} if the options that say how to read lines do not suit the model. */
  static Sources of(LoadedModel model, Reading reading) {
    try {
      return model.tokenizer() instanceof PromptTokenizer tokenizer
          ? new PromptSources(model, tokenizer, reading)
          : new EncoderSources(model, reading);
    } catch (IllegalArgumentException e) {
      throw new Refusal(String.valueOf(e.getMessage()), e);
    }
  }

  /** Returns a line as the tokeniser is to see it, or throws if it is too long to tokenise. */
  static String clean(String line) {
    if (line.length() > Cleaning.MAX_CHARS) {
      throw new IllegalArgumentException(
          "the line has " + line.length() + " characters; the limit is " + Cleaning.MAX_CHARS);
    }
    return Cleaning.forModel(line);
  }

  /**
   * Tokenises a line, and shortens it if the model cannot read it whole. Returns nothing for a
   * blank one.
   *
   * @param outputTokens from a line's number of tokens, the room that its output needs at least
   */
  Optional<Encoded> encode(String line, IntUnaryOperator outputTokens);

  /** Returns the tokens that end an output. The first is the one that ends a scored translation. */
  int[] endTokens();

  /** Returns tokens that every prompt is likely to start with, and that are worth sharing. */
  int[] sharedPrompt();

  /** Returns the most tokens that the model can output for any line. */
  int outputLimit();
}
