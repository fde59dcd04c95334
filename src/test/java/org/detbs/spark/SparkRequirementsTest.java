package org.detbs.spark;

import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNoException;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SparkRequirementsTest {
  @ParameterizedTest
  @ValueSource(strings = {"3.4.4", "3.3.2-amzn-0", "2.4.8"})
  void anOlderSparkIsRefusedByItsVersion(String version) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> SparkRequirements.checkVersion(version))
        .withMessageContainingAll("Spark " + version, "3.5 or later");
  }

  @ParameterizedTest
  @ValueSource(strings = {"3.5.0", "3.5.1-amzn-1", "4.0.0", "4.10.2", "10.0.0"})
  void laterOnesAreAccepted(String version) {
    assertThatNoException().isThrownBy(() -> SparkRequirements.checkVersion(version));
  }

  @ParameterizedTest
  @CsvSource({"spark.remote, local, X", "spark.api.mode, Connect, X", "a, b, SPARK_REMOTE"})
  void eachWayToAskForSparkConnectIsRefused(String property, String value, String variable) {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                SparkRequirements.checkBeforeSession(
                    Map.of(property, value), Map.of(variable, "local")))
        .withMessageContaining("Spark Connect");
  }

  @Test
  void aSessionWithoutAContextIsSparkConnect() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> SparkRequirements.check(new Object()))
        .withMessageContaining("Spark Connect");
  }
}
