package org.detbs.search;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The scan, which reads few blocks, held against sorting every token. */
class HostLogitsTest {
  private static final int ROWS = 4;

  @Test
  void aShortlistIsTheBestAllowedTokensAndACutTakesNoneAboveTheFloor() {
    int shortened = 0;
    for (int seed = 0; seed < 200; seed++) {
      Random random = new Random(seed * 7919L);
      int size = 1 + random.nextInt(1500);
      int k = 1 + random.nextInt(12);
      double floor = random.nextInt(3) * 0.5;
      double temperature = random.nextBoolean() ? 1 : 0.4;
      int levels = random.nextBoolean() ? 2 : 1000; // few levels make many ties
      float[][] rows = new float[ROWS][size];
      int[][] masked = new int[ROWS][];
      int[][] skipped = new int[ROWS][];
      ScanCutoff[] cuts = new ScanCutoff[ROWS];
      Best met = new Best(k);
      for (int row = 0; row < ROWS; row++) {
        for (int token = 0; token < size; token++) {
          rows[row][token] = (float) Math.rint(levels * random.nextGaussian()) / levels;
        }
        int[] best = sorted(rows[row], new int[0]);
        masked[row] = IntStream.of(best).limit(30).filter(t -> t % 3 == 0).sorted().toArray();
        skipped[row] = IntStream.of(best).limit(30).filter(t -> t % 5 == 0).sorted().toArray();
        cuts[row] = new ScanCutoff(met, floor, -random.nextInt(3));
      }
      HostLogits logits = HostLogits.of(rows, size, temperature);
      Shortlist[] whole = logits.scan(k, masked, skipped);
      Shortlist[] cut = logits.scan(k, masked, skipped, cuts);

      double[][] scores = new double[ROWS][size];
      for (int row = 0; row < ROWS; row++) {
        for (int token = 0; token < size; token++) {
          scores[row][token] =
              cuts[row].parentScore() + whole[row].softmax().tempered(rows[row][token]);
        }
        for (int token : masked[row]) {
          scores[row][token] = Double.NEGATIVE_INFINITY;
        }
      }
      double[] all = Arrays.stream(scores).flatMapToDouble(Arrays::stream).sorted().toArray();
      double lowest = all[Math.max(0, all.length - k)] - floor;
      for (int row = 0; row < ROWS; row++) {
        int[] excluded =
            IntStream.concat(IntStream.of(masked[row]), IntStream.of(skipped[row])).toArray();
        int[] want = IntStream.of(sorted(rows[row], excluded)).limit(k).toArray();
        double[] own = scores[row];
        assertThat(whole[row].tokens()).as("seed %d", seed).isEqualTo(want);
        assertThat(IntStream.of(cut[row].tokens()).filter(t -> own[t] >= lowest).toArray())
            .as("seed %d", seed)
            .isEqualTo(IntStream.of(want).filter(t -> own[t] >= lowest).toArray());
        shortened += cut[row].tokens().length < want.length ? 1 : 0;
      }
    }
    assertThat(shortened).isPositive();
  }

  private static int[] sorted(float[] logits, int[] excluded) {
    return IntStream.range(0, logits.length)
        .filter(token -> IntStream.of(excluded).noneMatch(other -> other == token))
        .boxed()
        .sorted(Comparator.comparingDouble(token -> 0.0 - logits[token]))
        .mapToInt(token -> token)
        .toArray();
  }
}
