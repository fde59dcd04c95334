package org.detbs;

import java.util.Arrays;
import java.util.function.BiFunction;

/** A custom model over letters: token 0 ends an output, and token 1 is "a". */
public record TableModel(int vocabularySize, BiFunction<String, String, double[]> probabilities)
    implements CustomModel {
  @Override
  public int endToken() {
    return 0;
  }

  @Override
  public int[] encode(String text) {
    return text.chars().map(c -> c - 'a' + 1).toArray();
  }

  @Override
  public String decode(int[] tokens) {
    int[] letters = Arrays.stream(tokens).map(t -> t == 0 ? '$' : t + 'a' - 1).toArray();
    return new String(letters, 0, letters.length);
  }

  @Override
  public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
    float[][] logits = new float[sources.length][];
    for (int row = 0; row < logits.length; row++) {
      double[] p = probabilities.apply(decode(sources[row]), decode(prefixes[row]));
      logits[row] = new float[p.length];
      for (int v = 0; v < p.length; v++) {
        logits[row][v] = (float) Math.log(p[v]);
      }
    }
    return logits;
  }
}
