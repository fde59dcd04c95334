package org.detbs.bans;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.text.Tokenizer;

/**
 * What a token adds to an output's text. A space stands between two tokens if the first allows one
 * after it and the second has one before it. That covers tokenisers that mark a word's start, such
 * as SentencePiece, and those that mark its end, such as BPE with {@code @@}.
 *
 * @param bytes in UTF-8; a token may start or end inside a character
 */
public record TokenText(boolean spaceBefore, byte[] bytes, boolean spaceAfter) {
  private static final Pattern SINGLE_BYTE = Pattern.compile("<0x(\\p{XDigit}{2})>");
  private static final Pattern SPELT_SPACE = Pattern.compile("[\\s\u2581]+");

  /**
   * Returns the text of every token. It is learnt from the tokeniser itself, by decoding each token
   * between two copies of an ordinary word, so that it holds for any tokeniser.
   */
  public static List<TokenText> ofAll(Tokenizer tokenizer, int vocabularySize) {
    int word = ordinaryWord(tokenizer, vocabularySize);
    String left = tokenizer.decode(new int[] {word});
    String right = left.strip();
    boolean spaced = tokenizer.decode(new int[] {word, word}).endsWith(" " + right);
    List<TokenText> texts = new ArrayList<>(vocabularySize);
    for (int token = 0; token < vocabularySize; token++) {
      String all = tokenizer.decode(new int[] {word, token, word});
      boolean framed =
          all.startsWith(left)
              && all.endsWith(right)
              && all.length() >= left.length() + right.length();
      String between =
          framed
              ? all.substring(left.length(), all.length() - right.length())
              : tokenizer.decode(new int[] {token});
      texts.add(of(between, spaced, tokenizer.spelling(token)));
    }
    return texts;
  }

  /** Returns where the first line break is among the bytes, or -1. */
  public int lineBreak() {
    for (int i = 0; i < bytes.length; i++) {
      if (bytes[i] == '\n' || bytes[i] == '\r') {
        return i;
      }
    }
    return -1;
  }

  boolean startsInsideCharacter() {
    return bytes.length > 0 && (bytes[0] & 0xc0) == 0x80;
  }

  /** {@code spaced} says whether the word after the token brings a space of its own. */
  private static TokenText of(String between, boolean spaced, String spelling) {
    boolean after = !spaced || between.endsWith(" ");
    String text = spaced && after ? between.substring(0, between.length() - 1) : between;
    if (text.isEmpty() && SPELT_SPACE.matcher(spelling).matches()) {
      text = " "; // The tokeniser merged this space with the next.
    }
    boolean before = text.startsWith(" ");
    if (text.indexOf('\ufffd') >= 0 && spelling.indexOf('\ufffd') < 0) {
      return new TokenText(false, rawBytes(spelling), after);
    }
    return new TokenText(before, text.substring(before ? 1 : 0).getBytes(UTF_8), after);
  }

  /** Reads the spelling of a token that holds part of a character: one byte, or byte-level BPE. */
  private static byte[] rawBytes(String spelling) {
    Matcher single = SINGLE_BYTE.matcher(spelling);
    if (single.matches()) {
      return new byte[] {(byte) Integer.parseInt(single.group(1), 16)};
    }
    // Byte-level BPE spells printable bytes as themselves, and the 68 others from U+0100 on.
    byte[] bytes = new byte[spelling.length()];
    for (int i = 0; i < bytes.length; i++) {
      int moved = spelling.charAt(i) - 0x100;
      bytes[i] =
          (byte)
              (moved < 0
                  ? spelling.charAt(i)
                  : moved <= 0x20 ? moved : moved < 67 ? moved + 0x5e : 0xad);
    }
    return bytes;
  }

  /** Returns a token of letters; if there is one, a whole word, which has a space beside it. */
  private static int ordinaryWord(Tokenizer tokenizer, int vocabularySize) {
    int anyLetters = -1;
    for (int token = 0; token < vocabularySize; token++) {
      String word = tokenizer.decode(new int[] {token}).strip();
      if (!word.isEmpty() && word.codePoints().allMatch(Character::isLetter)) {
        if (tokenizer.decode(new int[] {token, token}).strip().equals(word + " " + word)) {
          return token;
        }
        anyLetters = anyLetters < 0 ? token : anyLetters;
      }
    }
    return Math.max(anyLetters, 0);
  }
}
