package org.detbs;

import java.util.Arrays;
import java.util.List;
import org.detbs.search.HostLogits;
import org.detbs.search.Model;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.text.Languages;
import org.detbs.text.Source;
import org.detbs.text.Tokenizer;

/** Presents a caller's model as the search and the text stages expect one. */
record CustomAdapter(CustomModel custom) implements Model, Tokenizer {
  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    return rows -> {
      int[][] sources = new int[rows.size()][];
      int[][] prefixes = new int[rows.size()][];
      Arrays.setAll(sources, row -> batch.get(rows.sentences()[row]).source());
      Arrays.setAll(prefixes, row -> rows.prefixes()[row].tokens());
      float[][] logits = custom.nextTokenLogits(sources, prefixes);
      Require.that(
          logits.length == rows.size()
              && Arrays.stream(logits).allMatch(row -> row.length == vocabularySize()),
          "the model must return one row of " + vocabularySize() + " logits for each prefix");
      return HostLogits.of(logits, vocabularySize(), settings.temperature());
    };
  }

  @Override
  public int vocabularySize() {
    return custom.vocabularySize();
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    // The caller's rows and our copy, counted four times over because the heap is the scarcer.
    return 8L * beamSize * vocabularySize() * Float.BYTES;
  }

  @Override
  public int[] forcedTokens(Languages languages) {
    Require.that(languages.equals(Languages.UNNAMED), "a custom model takes no language");
    return new int[0];
  }

  @Override
  public Source encodeSource(String line, Languages languages) {
    return new Source(new int[0], custom.encode(line), new int[0]);
  }

  @Override
  public int[] encodeTarget(String line) {
    int[] tokens = custom.encode(line);
    Arrays.stream(tokens).forEach(t -> Require.between("a token", t, 0, vocabularySize() - 1));
    return tokens;
  }

  @Override
  public String decode(int[] tokens) {
    return custom.decode(tokens);
  }

  @Override
  public String spelling(int token) {
    return custom.decode(new int[] {token});
  }

  @Override
  public void close() {}
}
