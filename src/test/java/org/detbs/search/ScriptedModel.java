package org.detbs.search;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;

/** A model whose logits are a function of the source and the prefix. It checks its rows. */
public final class ScriptedModel implements Model {
  private final int vocabularySize;
  private final BiFunction<int[], int[], float[]> script;

  /** The rows of every step so far. */
  public final List<Rows> steps = new ArrayList<>();

  public ScriptedModel(int vocabularySize, BiFunction<int[], int[], float[]> script) {
    this.vocabularySize = vocabularySize;
    this.script = script;
  }

  /** Returns a model with arbitrary but fixed logits, whose end token 0 grows likelier. */
  public static ScriptedModel arbitrary(int vocabularySize) {
    return new ScriptedModel(
        vocabularySize,
        (source, prefix) -> {
          long seed = 1_000_003L * Arrays.hashCode(source) + Arrays.toString(prefix).hashCode();
          Random random = new Random(seed * 0x9E3779B97F4A7C15L);
          float[] logits = new float[vocabularySize];
          for (int v = 0; v < vocabularySize; v++) {
            logits[v] = (float) (2 * random.nextGaussian());
          }
          logits[0] += prefix.length - source.length;
          return logits;
        });
  }

  public float[] logits(int[] source, int[] prefix) {
    return script.apply(source, prefix);
  }

  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    return rows -> {
      float[][] logits = new float[rows.size()][];
      for (int row = 0; row < logits.length; row++) {
        int[] prefix = rows.prefixes()[row].tokens();
        if (rows.step() > 0) {
          Rows last = steps.get(steps.size() - 1);
          int parent = rows.parents()[row];
          assertThat(last.sentences()[parent]).isEqualTo(rows.sentences()[row]);
          assertThat(last.prefixes()[parent].tokens())
              .isEqualTo(Arrays.copyOf(prefix, prefix.length - 1));
        }
        logits[row] = logits(batch.get(rows.sentences()[row]).source(), prefix);
      }
      steps.add(rows);
      return HostLogits.of(logits, vocabularySize, settings.temperature());
    };
  }

  @Override
  public int vocabularySize() {
    return vocabularySize;
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    return 4L * beamSize * vocabularySize;
  }
}
