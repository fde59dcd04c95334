package org.detbs.engine;

import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.jspecify.annotations.Nullable;

/**
 * How a call's lines reach the model.
 *
 * @param prompt null, or a language model's template
 * @param chat whether that template is a user's turn in the model's chat template
 * @param splitSentences whether each sentence of a line is decoded on its own
 */
public record Reading(
    Languages languages, @Nullable String prompt, boolean chat, boolean splitSentences) {
  /** Returns the options for a model that translates in the other direction. */
  Reading reversed() {
    return new Reading(new Languages(languages.target(), languages.source()), null, false, false);
  }

  /**
   * Returns these options without a source language that serves only to split sentences, as it does
   * for a model that has no choice of one.
   */
  Reading forModel(Tokenizer tokenizer) {
    Languages fewer = new Languages(null, languages.target());
    return splitSentences && !accepts(tokenizer, languages) && accepts(tokenizer, fewer)
        ? new Reading(fewer, prompt, chat, true)
        : this;
  }

  private static boolean accepts(Tokenizer tokenizer, Languages languages) {
    try {
      tokenizer.forcedTokens(languages);
      return true;
    } catch (IllegalArgumentException e) {
      return false;
    }
  }
}
