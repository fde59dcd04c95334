package org.detbs.text;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Splits text into words by Moses' rules, and lets another splitter cut the words into pieces. */
public final class MosesPieces implements Splitter {
  private final MosesWords words;
  private final String joinedLanguage;
  private final Splitter subwords;

  /** Byte-pair encoding as FSMT spells it: a word's last piece is marked, and no other. */
  private record MarkedEnds(BytePairs pairs) implements Splitter {
    @Override
    public List<String> split(String text) {
      List<String> pieces = new ArrayList<>();
      for (String word : Words.of(text)) {
        pieces.addAll(pairs.split(word));
        pieces.add(pieces.remove(pieces.size() - 1) + BytePairs.WORD_END);
      }
      return pieces;
    }

    @Override
    public String join(List<String> pieces) {
      return String.join("", pieces).replace(BytePairs.WORD_END, " ");
    }
  }

  private MosesPieces(MosesWords words, String joinedLanguage, Splitter subwords) {
    this.words = words;
    this.joinedLanguage = joinedLanguage;
    this.subwords = subwords;
  }

  /** Takes over a splitter of subwords, and closes it in the end. */
  public static Splitter around(MosesWords words, Splitter subwords) {
    return between(words, words.language(), subwords);
  }

  /** Returns a splitter that splits the text of one language and joins that of another. */
  public static Splitter between(MosesWords words, String joinedLanguage, Splitter subwords) {
    return new MosesPieces(words, joinedLanguage, subwords);
  }

  /** Returns the splitter of fairseq's WMT models. */
  public static Splitter fairseq(MosesWords words, BytePairs pairs) {
    return around(words, new BpePieces(pairs));
  }

  /** Returns the splitter that transformers has for FSMT, which also normalises punctuation. */
  public static Splitter fsmt(String language, BytePairs pairs, boolean lowerCase) {
    Rewrites punctuation = MosesPunctuation.normaliser(language);
    return new RewritingSplitter(
        text -> punctuation.apply(lowerCase ? text.toLowerCase(Locale.ROOT) : text),
        around(new MosesWords(language, true, true), new MarkedEnds(pairs)));
  }

  @Override
  public List<String> split(String text) {
    return subwords.split(String.join(" ", words.split(text)));
  }

  @Override
  public String join(List<String> pieces) {
    return MosesSpacing.join(Words.of(subwords.join(pieces)), joinedLanguage);
  }

  @Override
  public void close() {
    subwords.close();
  }
}
