package org.detbs.search;

import java.util.Arrays;

/**
 * What every strategy shares: the size of a beam, the temperature and the masks.
 *
 * @param minLength how many tokens must come before the end token
 * @param noRepeatNgram the size of n-gram that no hypothesis may hold twice, or 0
 * @param bannedTokens tokens that are never output
 */
public record SearchSettings(
    int beamSize,
    double temperature,
    int endToken,
    int minLength,
    int noRepeatNgram,
    int[] bannedTokens) {

  /** Returns settings at temperature 1 that mask nothing. */
  public static SearchSettings unmasked(int beamSize, int endToken) {
    return new SearchSettings(beamSize, 1, endToken, 0, 0, new int[0]);
  }

  /** Returns the tokens that may not follow a hypothesis, ascending and distinct. */
  public int[] masked(Prefix prefix) {
    int[] tokens = prefix.tokens();
    int[] masked = Arrays.copyOf(bannedTokens, bannedTokens.length + 1 + tokens.length);
    int count = bannedTokens.length;
    if (tokens.length < minLength) {
      masked[count++] = endToken;
    }
    if (noRepeatNgram > 0) {
      int context = noRepeatNgram - 1;
      for (int i = context; i < tokens.length; i++) {
        if (Arrays.equals(tokens, i - context, i, tokens, tokens.length - context, tokens.length)) {
          masked[count++] = tokens[i];
        }
      }
    }
    return TokenSets.of(masked, count);
  }
}
