package org.detbs.search;

import java.util.Arrays;
import java.util.List;

/**
 * What every strategy shares: the size of a beam, the temperature and the masks.
 *
 * @param endTokens the tokens that end an output, ascending and distinct
 * @param minLength how many tokens must come before an end token
 * @param noRepeatNgram the size of n-gram that no hypothesis may hold twice, or 0
 * @param bannedTokens tokens that are never output
 * @param bans further rules, which look at the output so far
 */
public record SearchSettings(
    int beamSize,
    double temperature,
    int[] endTokens,
    int minLength,
    int noRepeatNgram,
    int[] bannedTokens,
    List<Ban> bans) {

  /** Takes one end token, and no further rules. */
  public SearchSettings(
      int beamSize,
      double temperature,
      int endToken,
      int minLength,
      int noRepeatNgram,
      int[] bannedTokens) {
    this(
        beamSize,
        temperature,
        new int[] {endToken},
        minLength,
        noRepeatNgram,
        bannedTokens,
        List.of());
  }

  /** Returns settings at temperature 1 that mask nothing. */
  public static SearchSettings unmasked(int beamSize, int endToken) {
    return new SearchSettings(beamSize, 1, endToken, 0, 0, new int[0]);
  }

  public boolean ends(int token) {
    return TokenSets.contains(endTokens, token);
  }

  /** Returns the tokens that may not follow a hypothesis of a sentence, ascending and distinct. */
  public int[] masked(Sentence sentence, Prefix prefix) {
    int[] output = sentence.output(prefix);
    int[] few = Arrays.copyOf(bannedTokens, bannedTokens.length + output.length);
    int count = bannedTokens.length;
    if (noRepeatNgram > 0) {
      int context = noRepeatNgram - 1;
      for (int i = context; i < output.length; i++) {
        if (Arrays.equals(output, i - context, i, output, output.length - context, output.length)) {
          few[count++] = output[i];
        }
      }
    }
    int[] masked = TokenSets.of(few, count);
    if (output.length < minLength) {
      masked = TokenSets.merge(masked, endTokens);
    }
    for (Ban ban : bans) {
      masked =
          TokenSets.merge(masked, ban.after(output, prefix.length() + 1 == sentence.maxLength()));
    }
    return masked;
  }
}
