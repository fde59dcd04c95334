package org.detbs.engine;

import java.util.Optional;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;
import org.detbs.prompt.Prompt;
import org.detbs.prompt.PromptTokenizer;

/** Turns lines into a language model's prompts. The prompt and the output share one context. */
final class PromptSources implements Sources {
  private final Prompt prompt;
  private final int context;

  PromptSources(LoadedModel model, PromptTokenizer tokenizer, Reading reading) {
    String template = reading.prompt();
    if (template == null) {
      throw new Refusal(
          "this is a language model, so it needs a prompt in which {source} stands for the sentence,"
              + " such as --chat --prompt 'Translate into English: {source}'");
    }
    tokenizer.forcedTokens(reading.languages()); // It refuses any language.
    prompt = model.prompts().get(reading, () -> tokenizer.prompt(template, reading.chat()));
    context = model.targetLimit();
    if (outputLimit() < 2) {
      throw new Refusal(
          ("the prompt has " + prompt.ownTokens() + " tokens without its sentence,")
              + (" which leaves no room in the model's context of " + context));
    }
  }

  @Override
  public Optional<Encoded> encode(String line, IntUnaryOperator outputTokens) {
    String text = Sources.clean(line);
    if (text.isEmpty()) {
      return Optional.empty();
    }
    Predicate<Prompt.Filled> fits =
        filled -> outputTokens.applyAsInt(filled.sentenceTokens()) <= room(filled);
    Prompt.Filled whole = prompt.fill(text);
    Prompt.Filled kept = fits.test(whole) ? whole : longestStart(text, fits);
    String warning = WarningKind.of(whole.sentenceTokens(), kept.sentenceTokens(), kept.unknown());
    return Optional.of(
        new Encoded(
            new int[0],
            kept.tokens(),
            kept.sentenceTokens(),
            room(kept),
            warning,
            following -> prompt.continuation(kept, following)));
  }

  @Override
  public int[] endTokens() {
    return prompt.endTokens();
  }

  @Override
  public int[] sharedPrompt() {
    return prompt.opening();
  }

  @Override
  public int outputLimit() {
    return context - prompt.ownTokens();
  }

  /** The last token of an output is never read, so it needs no place in the context. */
  private int room(Prompt.Filled filled) {
    return context - filled.tokens().length + 1;
  }

  /** Finds by bisection how much of a sentence fits. */
  private Prompt.Filled longestStart(String text, Predicate<Prompt.Filled> fits) {
    Prompt.Filled best = null;
    int fitting = 0;
    int tooMany = text.codePointCount(0, text.length());
    while (tooMany - fitting > 1) {
      int count = (fitting + tooMany) / 2;
      Prompt.Filled filled =
          prompt.fill(text.substring(0, text.offsetByCodePoints(0, count)).strip());
      if (fits.test(filled)) {
        best = filled;
        fitting = count;
      } else {
        tooMany = count;
      }
    }
    if (best == null) {
      throw new IllegalArgumentException(
          "the prompt and the output leave no room for the sentence in the model's context of "
              + context);
    }
    return best;
  }
}
