package org.detbs.prompt;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.detbs.text.TokenizerJson;
import org.detbs.text.TokenizerJson.Part;

/**
 * A template, ready to be filled with sentences. The filled text is tokenised as one string, in
 * which special tokens are special in the template and plain text in the sentence.
 */
public final class Prompt {
  /** What stands for the sentence in a user's template. */
  public static final String SOURCE = "{source}";

  /**
   * A filled template.
   *
   * @param sentenceTokens about how many of the tokens the sentence makes
   * @param unknown the stretches of the sentence that the model reads as its unknown token
   */
  public record Filled(String sentence, int[] tokens, int sentenceTokens, List<String> unknown) {}

  private final TokenizerJson tokenizer;
  private final BitSet special;
  private final List<String> around;
  private final int[] start;
  private final int[] endTokens;
  private final int[] withoutSentence;

  /** {@code around} is the template's text before, between and after the places of the sentence. */
  Prompt(
      TokenizerJson tokenizer, BitSet special, List<String> around, int[] start, int[] endTokens) {
    this.tokenizer = tokenizer;
    this.special = special;
    this.around = around;
    this.start = start;
    this.endTokens = endTokens;
    withoutSentence = started(tokenizer.encode(parts("", "")).ids());
  }

  /** Returns the tokens that end an output. The first is the one that ends a scored translation. */
  public int[] endTokens() {
    return endTokens;
  }

  /** Returns how many tokens the template has by itself. */
  public int ownTokens() {
    return withoutSentence.length;
  }

  /** Returns the tokens of the text before the sentence. The last few may merge with a sentence. */
  public int[] opening() {
    return started(tokenizer.encodeWithSpecials(around.get(0)));
  }

  public Filled fill(String sentence) {
    List<Part> parts = parts(sentence, "");
    TokenizerJson.Encoding encoding = tokenizer.encode(parts);
    int[] tokens = started(encoding.ids());
    int own = Math.max(1, (tokens.length - ownTokens()) / (around.size() - 1));
    return new Filled(sentence, tokens, own, unknownIn(encoding, sentence));
  }

  /**
   * Returns the tokens of a text that follows a filled prompt: after one space, unless the prompt
   * ends in white space or in a special token.
   */
  public int[] continuation(Filled prompt, String text) {
    if (text.isEmpty()) {
      return new int[0];
    }
    String last = around.get(around.size() - 1);
    int[] tokens = prompt.tokens();
    boolean spaced =
        !last.isEmpty()
            && (Character.isWhitespace(last.charAt(last.length() - 1))
                || special.get(tokens[tokens.length - 1]));
    String following = spaced ? text : " " + text;
    int[] whole = started(tokenizer.encode(parts(prompt.sentence(), following)).ids());
    if (startsWith(whole, tokens)) {
      return Arrays.copyOfRange(whole, tokens.length, whole.length);
    }
    // The text's first token would take in the prompt's last, such as its closing space. The model
    // has read that token, so the text is tokenised apart, after a line break, which joins nothing.
    int[] lineBreak = tokenizer.encode("\n");
    int[] apart = tokenizer.encode("\n" + following);
    return startsWith(apart, lineBreak)
        ? Arrays.copyOfRange(apart, lineBreak.length, apart.length)
        : tokenizer.encode(following);
  }

  private List<Part> parts(String sentence, String following) {
    List<Part> parts = new ArrayList<>();
    for (String text : around) {
      if (!parts.isEmpty()) {
        parts.add(new Part(sentence, false));
      }
      parts.add(new Part(text, true));
    }
    parts.add(new Part(following, false));
    return parts;
  }

  /** Adds the start token, unless the template has written it. */
  private int[] started(int[] tokens) {
    return startsWith(tokens, start)
        ? tokens
        : IntStream.concat(Arrays.stream(start), Arrays.stream(tokens)).toArray();
  }

  private List<String> unknownIn(TokenizerJson.Encoding encoding, String sentence) {
    int offset = around.get(0).length();
    Set<String> unknown = new LinkedHashSet<>();
    for (int i = 0; i < encoding.ids().length; i++) {
      int from = Math.max(encoding.starts()[i] - offset, 0);
      int to = Math.min(encoding.ends()[i] - offset, sentence.length());
      if (encoding.ids()[i] == tokenizer.definition().unknown() && from < to) {
        unknown.add(sentence.substring(from, to));
      }
    }
    return List.copyOf(unknown);
  }

  private static boolean startsWith(int[] tokens, int[] first) {
    return tokens.length >= first.length
        && Arrays.equals(tokens, 0, first.length, first, 0, first.length);
  }
}
