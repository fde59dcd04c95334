package org.detbs.text;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Marian's tokeniser: a SentencePiece model for each side splits the text, and a vocabulary, not
 * that model, numbers the pieces. A model with several target languages reads a tag such as {@code
 * >>fra<<} before the source.
 */
public final class MarianTokenizer implements Tokenizer {
  /** One language's splitter and vocabulary. The tokeniser closes the splitter. */
  public record Side(SentencePieces pieces, Vocabulary vocabulary) {
    int[] encode(String text) {
      return vocabulary.encode(pieces.split(text));
    }
  }

  private final Side source;
  private final Side target;
  private final int endToken;
  private final Languages own;
  private final List<String> tags;

  /** Takes the languages that the checkpoint says it translates between, if it does. */
  public MarianTokenizer(Side source, Side target, int endToken, Languages own) {
    this.source = source;
    this.target = target;
    this.endToken = endToken;
    this.own = own;
    tags =
        source.vocabulary().spellings().stream()
            .filter(token -> token.length() > 4 && token.startsWith(">>") && token.endsWith("<<"))
            .map(token -> token.substring(2, token.length() - 2))
            .sorted()
            .toList();
  }

  @Override
  public int[] forcedTokens(Languages languages) {
    requireOwn("source", languages.source(), own.source());
    if (tags.isEmpty()) {
      requireOwn("target", languages.target(), own.target());
    } else if (languages.target() != null) {
      requireTag(languages.target());
    }
    return new int[0];
  }

  @Override
  public Source encodeSource(String line, Languages languages) {
    String language = languages.target();
    String text = line;
    int tagEnd = line.indexOf("<<");
    if (!tags.isEmpty() && line.startsWith(">>") && tagEnd >= 0) {
      language = line.substring(2, tagEnd);
      text = line.substring(tagEnd + 2);
      requireTag(language);
    } else if (language == null && tags.size() > 1) {
      throw new IllegalArgumentException(
          "this model needs a target language: name one, or start the line with a tag such as >>"
              + tags.get(0)
              + "<<");
    }
    int[] before =
        tags.isEmpty() || language == null
            ? new int[0]
            : new int[] {source.vocabulary().find(">>" + language + "<<")};
    return new Source(before, source.encode(text), new int[] {endToken});
  }

  @Override
  public int[] encodeTarget(String line) {
    return target.encode(line);
  }

  @Override
  public String decode(int[] tokens) {
    return SentencePieces.join(Arrays.stream(tokens).mapToObj(this::spelling).toList());
  }

  @Override
  public String spelling(int token) {
    return target.vocabulary().spellings().get(token);
  }

  @Override
  public void close() {
    source.pieces().close();
    target.pieces().close();
  }

  private void requireTag(String language) {
    if (!tags.contains(language)) {
      throw new IllegalArgumentException(
          "unknown target language '" + language + "'; this model has " + String.join(", ", tags));
    }
  }

  private static void requireOwn(String side, @Nullable String named, @Nullable String own) {
    if (named != null && !named.equals(own)) {
      throw new IllegalArgumentException(
          "this model has no choice of "
              + side
              + " language"
              + (own == null ? "" : " (it is '" + own + "')")
              + ", so leave out '"
              + named
              + "'");
    }
  }
}
