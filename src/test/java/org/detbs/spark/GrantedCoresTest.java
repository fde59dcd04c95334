package org.detbs.spark;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.spark.SparkConf;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GrantedCoresTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          local          |    | SparkSubmit --cores 9                                       | 1
          local[1]       |    | SparkSubmit                                                 | 1
          local[3, 2]    |    | SparkSubmit                                                 | 3
          local[8]       | 4  | SparkSubmit                                                 | 4
          local[*]       |    | SparkSubmit                                                 | 2147483647
          spark://a:7077 |    | x.CoarseGrainedExecutorBackend --executor-id 0 --cores 6 -x | 6
          yarn           | 16 | x.YarnCoarseGrainedExecutorBackend --a b --cores 4 --c d    | 4
          k8s://a        |    | x.KubernetesExecutorBackend --a b --cores 3                 | 3
          other          | 5  | Wrapper                                                     | 5
          other          |    | Wrapper                                                     | 1
          """)
  void theCoresAreThoseThatTheExecutorWasStartedWith(
      String master, String setting, String command, int cores) {
    SparkConf settings = new SparkConf(false).setMaster(master);
    if (setting != null) {
      settings.set("spark.executor.cores", setting);
    }

    assertThat(GrantedCores.of(settings, command)).isEqualTo(cores);
  }
}
