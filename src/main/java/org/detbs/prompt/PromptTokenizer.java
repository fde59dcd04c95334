package org.detbs.prompt;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.detbs.text.AddedToken;
import org.detbs.text.Languages;
import org.detbs.text.Source;
import org.detbs.text.Tokenizer;
import org.detbs.text.TokenizerJson;
import org.jspecify.annotations.Nullable;

/** The tokeniser of a language model. Sentences reach the model through a {@link Prompt}. */
public final class PromptTokenizer implements Tokenizer {
  private static final char REPLACEMENT = '\ufffd';
  private static final int MOST_BYTES_MISSING = 3;

  private final TokenizerJson tokenizer;
  private final int[] start;
  private final int[] endTokens;
  private final @Nullable ChatTemplate chat;
  private final BitSet special = new BitSet();

  /**
   * Takes over a tokeniser.
   *
   * @param start what the tokeniser puts before a text: its start token, or nothing
   * @param endTokens those that end an output, the usual one first
   * @param chat null if the model has no chat template
   */
  public PromptTokenizer(
      TokenizerJson tokenizer, int[] start, int[] endTokens, @Nullable ChatTemplate chat) {
    this.tokenizer = tokenizer;
    this.start = start;
    this.endTokens = endTokens;
    this.chat = chat;
    tokenizer.definition().added().stream()
        .filter(AddedToken::special)
        .forEach(token -> special.set(token.id()));
  }

  /**
   * Returns the prompt that a user's template makes.
   *
   * @param asChat whether the template is the user's turn in the model's chat template
   * @throws IllegalArgumentException if there is no chat template, or it cannot be rendered
   */
  public Prompt prompt(String template, boolean asChat) {
    List<String> around = List.of(template.split(Pattern.quote(Prompt.SOURCE), -1));
    if (!asChat) {
      return new Prompt(tokenizer, special, around, start, endTokens);
    } else if (chat == null) {
      throw new IllegalArgumentException(
          "this model has no chat template; leave out --chat, and give the whole input as --prompt");
    }
    // Some checkpoints do not list the token that ends a turn among their end tokens.
    IntStream turnEnd =
        Arrays.stream(tokenizer.encodeWithSpecials(chat.afterAnswer(around))).filter(special::get);
    int[] ends = IntStream.concat(turnEnd.limit(1), Arrays.stream(endTokens)).distinct().toArray();
    // A chat template writes the start token itself, if the model has one.
    return new Prompt(tokenizer, special, chat.asUserTurn(around), new int[0], ends);
  }

  @Override
  public int[] forcedTokens(Languages languages) {
    if (!languages.equals(Languages.UNNAMED)) {
      throw new IllegalArgumentException(
          "a language model takes no language codes; name the languages in its prompt");
    }
    return new int[0];
  }

  @Override
  public Source encodeSource(String line, Languages languages) {
    return new Source(start, tokenizer.encode(line), new int[0]);
  }

  @Override
  public int[] encodeTarget(String line) {
    return tokenizer.encode(line);
  }

  /** Leaves out special tokens, and a last character of which the tokens hold only a part. */
  @Override
  public String decode(int[] tokens) {
    int[] ordinary = Arrays.stream(tokens).filter(token -> !special.get(token)).toArray();
    String text = tokenizer.decode(ordinary);
    if (!text.endsWith(String.valueOf(REPLACEMENT))) {
      return text;
    }
    // A decoder of single bytes spoils their whole run for one cut character, so try without it.
    String best = withoutCutCharacter(text);
    for (int dropped = 1; dropped <= Math.min(MOST_BYTES_MISSING, ordinary.length); dropped++) {
      String shorter =
          withoutCutCharacter(tokenizer.decode(Arrays.copyOf(ordinary, ordinary.length - dropped)));
      best = shorter.length() > best.length() ? shorter : best;
    }
    return best;
  }

  @Override
  public String spelling(int token) {
    return tokenizer.spelling(token);
  }

  @Override
  public void close() {
    tokenizer.close();
  }

  private static String withoutCutCharacter(String text) {
    int end = text.length();
    while (end > 0 && text.charAt(end - 1) == REPLACEMENT) {
      end--;
    }
    return text.substring(0, end);
  }
}
