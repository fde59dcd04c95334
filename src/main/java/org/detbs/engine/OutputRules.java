package org.detbs.engine;

import java.nio.IntBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.bans.BannedPhrases;
import org.detbs.bans.TokenText;
import org.detbs.text.Tokenizer;
import org.jspecify.annotations.Nullable;

/**
 * Turns a call's rules about an output's text into rules about its tokens. That takes a pass over
 * the vocabulary, so the results are kept for later calls. One instance serves one model.
 */
final class OutputRules {
  private record BanKey(List<String> phrases, IntBuffer endTokens) {}

  private final Tokenizer tokenizer;
  private final int vocabularySize;
  private final RecentValues<BanKey, BannedPhrases> bans = new RecentValues<>();
  private @Nullable List<TokenText> texts;
  private int @Nullable [] lineBreaks;

  OutputRules(Tokenizer tokenizer, int vocabularySize) {
    this.tokenizer = tokenizer;
    this.vocabularySize = vocabularySize;
  }

  /** Returns the tokens that hold a line break, ascending. */
  synchronized int[] lineBreaks() {
    if (lineBreaks == null) {
      List<TokenText> all = texts();
      lineBreaks =
          IntStream.range(0, vocabularySize)
              .filter(token -> all.get(token).lineBreak() >= 0)
              .toArray();
    }
    return lineBreaks;
  }

  BannedPhrases banning(List<String> phrases, int[] endTokens) {
    List<TokenText> all = texts();
    return bans.get(
        new BanKey(phrases, IntBuffer.wrap(endTokens)),
        () -> new BannedPhrases(phrases, all, endTokens));
  }

  private synchronized List<TokenText> texts() {
    if (texts == null) {
      texts = TokenText.ofAll(tokenizer, vocabularySize);
    }
    return texts;
  }
}
