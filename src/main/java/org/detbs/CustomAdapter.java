package org.detbs;

import java.util.Arrays;
import java.util.List;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.search.Softmax;
import org.detbs.text.Languages;
import org.detbs.text.Source;
import org.detbs.text.Tokenizer;

/** Presents a caller's model as the search and the text stages expect one. */
record CustomAdapter(CustomModel custom) implements Model, Tokenizer {
  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    return new Steps() {
      @Override
      public Logits step(Rows rows) {
        int[][] sources = new int[rows.size()][];
        int[][] outputs = new int[rows.size()][];
        Arrays.setAll(sources, row -> batch.get(rows.sentences()[row]).source());
        Arrays.setAll(
            outputs, row -> batch.get(rows.sentences()[row]).output(rows.prefixes()[row]));
        return HostLogits.of(logits(sources, outputs), vocabularySize(), settings.temperature());
      }

      @Override
      public double[][] promptLogProbs() {
        return batch.stream().map(CustomAdapter.this::prefixLogProbs).toArray(double[][]::new);
      }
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

  private double[] prefixLogProbs(Sentence sentence) {
    int[] tokens = sentence.scoredTokens();
    int[][] sources = new int[tokens.length][];
    int[][] before = new int[tokens.length][];
    Arrays.fill(sources, sentence.source());
    Arrays.setAll(before, i -> Arrays.copyOf(tokens, i));
    float[][] logits = tokens.length == 0 ? new float[0][] : logits(sources, before);
    double[] logProbs = new double[tokens.length];
    Arrays.setAll(logProbs, i -> Softmax.of(logits[i], 1).plain(logits[i][tokens[i]]));
    return logProbs;
  }

  private float[][] logits(int[][] sources, int[][] outputs) {
    float[][] logits = custom.nextTokenLogits(sources, outputs);
    Require.that(
        logits.length == sources.length
            && Arrays.stream(logits).allMatch(row -> row.length == vocabularySize()),
        "the model must return one row of " + vocabularySize() + " logits for each prefix");
    return logits;
  }
}
