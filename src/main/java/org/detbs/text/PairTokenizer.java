package org.detbs.text;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The tokeniser of a model with one pair of languages, or of a Marian model with several target
 * languages, which reads a tag such as {@code >>fra<<} before the source.
 */
public final class PairTokenizer extends SplittingTokenizer {
  /**
   * The special tokens around a text.
   *
   * @param before the source's first tokens
   * @param after the source's last tokens
   * @param forced the tokens that an output must start with
   * @param opening a token that the model learnt to write before its text, as BART does {@code
   *     <s>}, and that is no part of that text; -1 if there is none
   */
  public record Frame(int[] before, int[] after, int[] forced, int opening) {
    public Frame(int[] before, int[] after, int[] forced) {
      this(before, after, forced, -1);
    }

    public static Frame endingWith(int end, int... forced) {
      return new Frame(new int[0], new int[] {end}, forced);
    }
  }

  private final Frame frame;
  private final Languages own;
  private final List<String> tags;

  /** Takes the languages that the checkpoint says it translates between, if it does. */
  public PairTokenizer(Side source, Side target, Frame frame, Languages own) {
    super(source, target);
    this.frame = frame;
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
    return frame.forced();
  }

  @Override
  public Source encodeSource(String line, Languages languages) {
    String language = languages.target();
    String text = line;
    int tagEnd = tags.isEmpty() ? -1 : tagEnd(line);
    if (tagEnd >= 0) {
      language = line.substring(2, tagEnd);
      text = line.substring(tagEnd + 2);
      requireTag(language);
    } else if (language == null && tags.size() > 1) {
      throw new IllegalArgumentException(
          "this model needs a target language: name one, or start the line with a tag such as >>"
              + tags.get(0)
              + "<<");
    }
    int[] before = frame.before();
    if (!tags.isEmpty() && language != null) {
      before = Arrays.copyOf(before, before.length + 1);
      before[before.length - 1] = source.vocabulary().find(">>" + language + "<<");
    }
    return source.source(before, text, frame.after());
  }

  @Override
  public int[] encodeTarget(String line) {
    int[] text = super.encodeTarget(line);
    return frame.opening() < 0 || frame.forced().length > 0
        ? text
        : IntStream.concat(IntStream.of(frame.opening()), Arrays.stream(text)).toArray();
  }

  @Override
  public String decode(int[] tokens) {
    int opening = frame.opening();
    return super.decode(
        opening < 0 ? tokens : Arrays.stream(tokens).filter(id -> id != opening).toArray());
  }

  @Override
  public @Nullable String sourceLanguage() {
    return own.source();
  }

  /**
   * Returns where the tag that starts a line ends, or -1. German quotes speech as {@code >> Guten
   * Tag <<}, so what holds a space is text.
   */
  private static int tagEnd(String line) {
    int end = line.startsWith(">>") ? line.indexOf("<<") : -1;
    boolean text = end >= 0 && line.chars().limit(end).anyMatch(PairTokenizer::isSpace);
    return text ? -1 : end;
  }

  private static boolean isSpace(int c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c);
  }

  private void requireTag(String language) {
    if (!tags.contains(language)) {
      throw new IllegalArgumentException(
          "unknown target language '" + language + "'; this model has " + String.join(", ", tags));
    }
  }

  private static void requireOwn(String side, @Nullable String named, @Nullable String own) {
    if (named != null && !named.equals(own)) {
      String only = own == null ? "" : " (it is '" + own + "')";
      throw new IllegalArgumentException(
          "this model has no choice of %s language%s, so leave out '%s'"
              .formatted(side, only, named));
    }
  }
}
