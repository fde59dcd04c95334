package org.detbs.bans;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.detbs.search.Ban;
import org.detbs.search.TokenSets;

/**
 * Masks exactly the tokens after which an output would hold a banned phrase. A ban of "cat" allows
 * the token "cat" if "egory" may still follow it, and then masks every token that would end the
 * word.
 *
 * <p>The mask depends only on how far the output has got into any phrase, so it is worked out once
 * for each such position that the search reaches, and kept.
 */
public final class BannedPhrases implements Ban {
  private static final int REPLACEMENT = 0xfffd;

  /**
   * How far an output has got.
   *
   * @param matched the matcher's state
   * @param partial the bits so far of a character that is not complete
   * @param missing how many more bytes that character needs
   */
  private record Position(int matched, int partial, int missing, boolean spaceAfter) {
    static final Position START = new Position(PhraseMatcher.START, 0, 0, true);
  }

  private record Question(Position position, boolean isLast) {}

  private final PhraseMatcher matcher;
  private final List<TokenText> texts;
  private final int[] endTokens;
  private final int[] startingInsideCharacter;
  private final boolean wordsCanGoOn; // after a token that allows a space after it
  private final Map<Question, int[]> masks = new ConcurrentHashMap<>();
  private final Map<IntBuffer, int[]> distinctMasks = new ConcurrentHashMap<>();

  /**
   * Takes phrases that are not blank.
   *
   * @param texts of every token
   * @param endTokens ascending
   */
  public BannedPhrases(List<String> phrases, List<TokenText> texts, int[] endTokens) {
    matcher = new PhraseMatcher(phrases);
    this.texts = texts;
    this.endTokens = endTokens;
    startingInsideCharacter =
        tokens().filter(token -> texts.get(token).startsInsideCharacter()).toArray();
    wordsCanGoOn = tokens().anyMatch(this::continuesWord);
  }

  /** Returns whether a whole text holds a banned phrase. */
  public boolean occursIn(String text) {
    return matcher.occursIn(text);
  }

  @Override
  public int[] after(int[] output, boolean isLast) {
    Position position = Position.START;
    for (int token : output) {
      position = advance(position, token);
    }
    return mask(position, isLast);
  }

  private int[] mask(Position position, boolean isLast) {
    if (position.missing() > 0) {
      // There are too many partial characters to keep a mask for each, and few tokens go on with
      // one.
      int[] whole = mask(completed(position), isLast);
      return TokenSets.merge(
          Arrays.stream(whole).filter(token -> !texts.get(token).startsInsideCharacter()).toArray(),
          Arrays.stream(startingInsideCharacter)
              .filter(token -> breaks(position, token, isLast))
              .toArray());
    }
    return masks.computeIfAbsent(
        new Question(position, isLast),
        question -> {
          // After any whole phrase, the mask is much the same half of the vocabulary; keep it once.
          int[] mask = tokens().filter(token -> breaks(position, token, isLast)).toArray();
          return distinctMasks.computeIfAbsent(IntBuffer.wrap(mask), contents -> mask);
        });
  }

  private boolean breaks(Position position, int token, boolean isLast) {
    Position next = advance(position, token);
    boolean endsWord =
        isLast || TokenSets.contains(endTokens, token) || (next.spaceAfter() && !wordsCanGoOn);
    return (endsWord ? matcher.next(next.matched(), ' ') : next.matched()) == PhraseMatcher.FOUND;
  }

  private Position advance(Position from, int token) {
    TokenText text = texts.get(token);
    // An end token adds no text, unless it ends a line: then it adds what comes before the break.
    int length =
        TokenSets.contains(endTokens, token) ? Math.max(text.lineBreak(), 0) : text.bytes().length;
    Position start = text.startsInsideCharacter() ? from : completed(from);
    int matched = start.matched();
    int partial = start.partial();
    int missing = start.missing();
    if (start.spaceAfter() && text.spaceBefore()) {
      matched = matcher.next(matched, ' ');
    }
    for (int i = 0; i < length; i++) {
      int b = text.bytes()[i] & 0xff;
      int leadingOnes = Integer.numberOfLeadingZeros(~b << 24);
      if (leadingOnes == 1) {
        partial = missing == 0 ? REPLACEMENT : (partial << 6) | (b & 0x3f);
        missing = Math.max(missing - 1, 0);
      } else {
        matched = missing == 0 ? matched : matcher.next(matched, REPLACEMENT);
        partial = leadingOnes > 4 ? REPLACEMENT : b & (0x7f >> leadingOnes);
        missing = leadingOnes > 4 ? 0 : Math.max(leadingOnes - 1, 0);
      }
      if (missing == 0) {
        matched =
            matcher.next(matched, Character.isValidCodePoint(partial) ? partial : REPLACEMENT);
      }
    }
    return new Position(matched, missing == 0 ? 0 : partial, missing, text.spaceAfter());
  }

  /** A character that is left incomplete is decoded as the replacement character. */
  private Position completed(Position position) {
    return position.missing() == 0
        ? position
        : new Position(matcher.next(position.matched(), REPLACEMENT), 0, 0, position.spaceAfter());
  }

  private boolean continuesWord(int token) {
    TokenText text = texts.get(token);
    if (text.spaceBefore() || text.bytes().length == 0 || TokenSets.contains(endTokens, token)) {
      return false;
    }
    int first = new String(text.bytes(), UTF_8).codePointAt(0);
    return first == REPLACEMENT || PhraseMatcher.isInWord(first);
  }

  private IntStream tokens() {
    return IntStream.range(0, texts.size());
  }
}
