package org.detbs.text;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;

/** Moses' words, cut further by byte-pair encoding: the text of the WMT models. */
public final class MosesPieces implements Splitter {
  private static final String GOES_ON = "@@";

  private final UnaryOperator<String> prepare;
  private final MosesWords words;
  private final BytePairs pairs;
  private final boolean marksEnds; // with </w>; otherwise every other piece has @@

  private MosesPieces(
      UnaryOperator<String> prepare, MosesWords words, BytePairs pairs, boolean marksEnds) {
    this.prepare = prepare;
    this.words = words;
    this.pairs = pairs;
    this.marksEnds = marksEnds;
  }

  public static Splitter fairseq(MosesWords words, BytePairs pairs) {
    return new MosesPieces(UnaryOperator.identity(), words, pairs, false);
  }

  /** As transformers does it for FSMT, which also normalises punctuation. */
  public static Splitter fsmt(String language, BytePairs pairs, boolean lowerCase) {
    Rewrites punctuation = MosesPunctuation.normaliser(language);
    return new MosesPieces(
        text -> punctuation.apply(lowerCase ? text.toLowerCase(Locale.ROOT) : text),
        new MosesWords(language, true, true),
        pairs,
        true);
  }

  @Override
  public List<String> split(String text) {
    List<String> pieces = new ArrayList<>();
    for (String word : words.split(prepare.apply(text))) {
      List<String> parts = pairs.split(word);
      int last = parts.size() - 1;
      parts.subList(0, last).forEach(part -> pieces.add(marksEnds ? part : part + GOES_ON));
      pieces.add(marksEnds ? parts.get(last) + BytePairs.WORD_END : parts.get(last));
    }
    return pieces;
  }

  @Override
  public String join(List<String> pieces) {
    String spaced =
        marksEnds
            ? String.join("", pieces).replace(BytePairs.WORD_END, " ")
            : (String.join(" ", pieces) + " ").replace(GOES_ON + " ", "");
    return MosesSpacing.join(Words.of(spaced), words.language());
  }
}
