package org.detbs.network;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The expected values are those of transformers' T5Attention._relative_position_bucket. */
class RelativeBiasTest {
  private static final RelativeBias T5 = new RelativeBias(Weight.zeros(32, 1), 128);

  @Test
  void anEncodersBucketsStartAtTheSameDistancesOnBothSides() {
    int[] starts = {1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 23, 32, 46, 64, 91};

    for (int distance = 1; distance < 300; distance++) {
      assertThat(T5.bucket(-distance, true)).isEqualTo(reached(starts, distance));
      assertThat(T5.bucket(distance, true)).isEqualTo(16 + reached(starts, distance));
    }
    assertThat(T5.bucket(0, true)).isZero();
  }

  @Test
  void aDecoderHasAllItsBucketsForThePast() {
    int[] starts = {19, 21, 24, 27, 31, 35, 40, 46, 52, 59, 67, 77, 87, 99, 113};

    for (int distance = 0; distance < 300; distance++) {
      assertThat(T5.bucket(-distance, false))
          .isEqualTo(Math.min(distance, 16) + reached(starts, distance));
    }
  }

  private static int reached(int[] starts, int distance) {
    return (int) IntStream.of(starts).filter(start -> start <= distance).count();
  }
}
