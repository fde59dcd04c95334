package org.detbs.corpus.format;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DecimalsTest {
  @Test
  void aNumberIsWrittenAsBigDecimalRoundsIt() {
    Random random = new Random(6);
    for (int i = 0; i < 20_000; i++) {
      int places = 1 + random.nextInt(6);
      double value = random.nextGaussian() * Math.pow(10, random.nextInt(-8, 5));

      assertThat(Decimals.of(value, places))
          .isEqualTo(new BigDecimal(value).setScale(places, RoundingMode.HALF_UP).toPlainString());
    }
  }

  @ParameterizedTest
  @CsvSource({
    "-0.0, 0.000000",
    "-0.9999996, -1.000000",
    "-1e20, -100000000000000000000.000000",
    "NaN, NaN"
  })
  void theEdgesAreWrittenInFull(double value, String text) {
    assertThat(Decimals.of(value)).isEqualTo(text);
  }
}
