package org.detbs.bans;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.detbs.search.TokenSets;
import org.detbs.text.Languages;
import org.detbs.text.Source;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The masks are held against regular expressions over the decoded text. */
class BannedPhrasesTest {
  private static final int END = 0;
  private static final List<String> PHRASES = List.of("cat", "a cat sat", "at é", "猫", "s,");
  private static final String EDGE_BEFORE = "(?<!\\p{IsLatin})";
  private static final String EDGE_AFTER = "(?!\\p{IsLatin})";
  private static final Pattern HOLDS =
      Pattern.compile(EDGE_BEFORE + "((cat|a +cat +sat|at +é)" + EDGE_AFTER + "|s *,)|猫");

  private record Toy(List<String> spellings, Function<List<String>, String> join)
      implements Tokenizer {
    @Override
    public int[] forcedTokens(Languages languages) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Source encodeSource(String line, Languages languages) {
      throw new UnsupportedOperationException();
    }

    @Override
    public int[] encodeTarget(String line) {
      throw new UnsupportedOperationException();
    }

    @Override
    public String decode(int[] tokens) {
      return join.apply(
          Arrays.stream(tokens).filter(t -> t != END).mapToObj(spellings::get).toList());
    }

    @Override
    public String spelling(int token) {
      return spellings.get(token);
    }
  }

  /** Marks the starts of words, and spells "é" and "猫" as single bytes too. */
  private static final Toy PIECES =
      new Toy(
          words("</s> ▁a ▁cat ▁c c a t at ▁at ▁sat s ▁ , é 猫 <0xC3> <0xA9> <0xE7> <0x8C> <0xAB>"),
          pieces -> {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            for (String piece : pieces) {
              bytes.writeBytes(
                  piece.startsWith("<0x")
                      ? new byte[] {(byte) Integer.parseInt(piece.substring(3, 5), 16)}
                      : piece.replace('▁', ' ').getBytes(UTF_8));
            }
            return bytes.toString(UTF_8).stripLeading();
          });

  private static final Toy SUFFIXES =
      new Toy(
          words("</s> a cat c@@ a@@ t at cat@@ sat s@@ s , é 猫"),
          pieces -> (String.join(" ", pieces) + " ").replace("@@ ", "").replace(" ,", ",").strip());

  private static List<String> words(String text) {
    return List.of(text.split(" ", -1));
  }

  private static BannedPhrases bans(Toy toy) {
    return new BannedPhrases(
        PHRASES, TokenText.ofAll(toy, toy.spellings().size()), new int[] {END});
  }

  private static int[] with(int[] tokens, int token) {
    int[] longer = Arrays.copyOf(tokens, tokens.length + 1);
    longer[tokens.length] = token;
    return longer;
  }

  @Test
  void theLastTokenIsMaskedExactlyWhenTheWholeTextWouldHoldAPhrase() {
    for (Toy toy : List.of(PIECES, SUFFIXES)) {
      BannedPhrases bans = bans(toy);
      int size = toy.spellings().size();
      for (int seed = 0; seed < 400; seed++) {
        Random random = new Random(seed);
        int[] output = {};
        while (output.length < 8) {
          int[] sofar = output;
          int[] expected =
              IntStream.range(0, size)
                  .filter(t -> HOLDS.matcher(toy.decode(with(sofar, t))).find())
                  .toArray();
          int[] masked = bans.after(output, false);

          assertThat(bans.after(output, true))
              .as("seed %d: %s", seed, toy.decode(output))
              .isEqualTo(expected);
          assertThat(Arrays.stream(masked).boxed())
              .isSubsetOf(Arrays.stream(expected).boxed().toList());
          assertThat(TokenSets.contains(masked, END)).isEqualTo(TokenSets.contains(expected, END));
          int[] allowed =
              IntStream.range(1, size).filter(t -> !TokenSets.contains(masked, t)).toArray();
          if (allowed.length == 0) {
            break; // The first bytes of "猫" follow a banned word: every way on is masked.
          }
          output = with(output, allowed[random.nextInt(allowed.length)]);
        }
      }
    }
  }

  @Test
  void aBannedWordMayStartALongerOne() {
    int cat = PIECES.spellings().indexOf("▁cat");
    BannedPhrases bans = bans(PIECES);

    assertThat(bans.after(new int[0], false)).doesNotContain(cat);
    assertThat(Arrays.stream(bans.after(new int[] {cat}, false)).mapToObj(PIECES::spelling))
        .contains("</s>", "▁a", "▁", ",")
        .doesNotContain("s", "é");
  }

  @Test
  void aTokenThatMustEndItsWordIsMaskedAtOnce() {
    assertThat(Arrays.stream(bans(SUFFIXES).after(new int[0], false)).mapToObj(SUFFIXES::spelling))
        .containsExactly("cat", "猫");
  }

  @ParameterizedTest
  @CsvSource({
    "The cat., true",
    "The Cat., false",
    "cats, false",
    "bobcat, false",
    "cat-like, true",
    "我的cat很好, true",
    "熊猫们, true",
    "'a  dog at\té', true"
  })
  void aPhraseIsWholeWordsInItsOwnCase(String text, boolean holds) {
    assertThat(bans(PIECES).occursIn(text)).isEqualTo(holds);
  }
}
