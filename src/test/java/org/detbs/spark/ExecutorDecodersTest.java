package org.detbs.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Map;
import org.apache.spark.resource.ResourceInformation;
import org.detbs.LoadOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExecutorDecodersTest {
  private static final Map<String, ResourceInformation> GPU_3 =
      Map.of("gpu", new ResourceInformation("gpu", new String[] {"3"}));

  @ParameterizedTest
  @CsvSource({"auto, cuda:3", "cuda, cuda:3", "cuda:3, cuda:3", "cpu, cpu"})
  void aTaskUsesTheGpuThatSparkAssignedIt(String asked, String used) {
    assertThat(ExecutorDecoders.assigned(on(asked), GPU_3, 2).device()).isEqualTo(used);
    assertThat(ExecutorDecoders.assigned(on(asked), Map.of(), 2).device()).isEqualTo(asked);
  }

  @Test
  void anotherGpuByNameIsRefusedAndNotSwapped() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ExecutorDecoders.assigned(on("cuda:0"), GPU_3, 2))
        .withMessageContainingAll("cuda:3", "cuda:0");
  }

  @Test
  void threadsStayWithinTheExecutorsCores() {
    assertThat(ExecutorDecoders.assigned(on("cpu"), Map.of(), 2).threads()).isEqualTo(2);
    assertThat(ExecutorDecoders.assigned(on("cpu"), Map.of(), 16).threads()).isEqualTo(8);
  }

  @Test
  void aGpuThatIsNotListedByItsIndexIsRefusedWithTheCure() {
    Map<String, ResourceInformation> byUuid =
        Map.of("gpu", new ResourceInformation("gpu", new String[] {"GPU-8f6e"}));

    assertThatIllegalArgumentException()
        .isThrownBy(() -> ExecutorDecoders.assigned(on("cuda"), byUuid, 2))
        .withMessageContainingAll("GPU-8f6e", "discovery script");
  }

  private static LoadOptions on(String device) {
    return LoadOptions.builder().device(device).threads(8).build();
  }
}
