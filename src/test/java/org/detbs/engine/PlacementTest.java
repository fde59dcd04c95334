package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import org.detbs.cuda.Emulator;
import org.detbs.cuda.OnEmulator;
import org.detbs.engine.Hardware.Precision;
import org.detbs.engine.Hardware.SelectorKind;
import org.detbs.torch.CudaTorch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * What each choice of device, selector and precision comes to on a machine with two GPUs. An empty
 * action stands for a libtorch that can use them.
 */
@OnEmulator
class PlacementTest {
  @ParameterizedTest
  @CsvSource({
    "auto,   AUTO,       FP32, cuda:0, cuda-fused",
    "auto,   AUTO,       INT8, cpu,    cpu",
    "auto,   CUDA_DENSE, INT8, cpu,    cuda-dense on cuda:0",
    "cuda,   CPU,        FP16, cuda:0, cpu",
    "cuda:1, CUDA_DENSE, BF16, cuda:1, cuda-dense",
    "cpu,    AUTO,       FP32, cpu,    cpu",
    "cpu,    CUDA_FUSED, FP32, cpu,    cuda-fused on cuda:0",
  })
  void usesWhatIsNamedAndTheGpuOtherwise(
      String device, SelectorKind selector, Precision precision, String model, String selects) {
    Hardware options = options(device, selector, precision);
    try (Backend backend = new Backend(options, Placement.choose(options, true, () -> {}))) {
      assertThat(backend.description()).startsWith(model).contains("selector " + selects);
      if (precision != Precision.INT8) {
        assertThat(backend.compute().device()).isEqualTo(model);
        assertThat(backend.compute().dtype().name()).isEqualTo(precision.name());
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "cuda,   AUTO,       FP32, 70, 'sm_70, 1.0 GiB) is too old; sm_75 or later'",
    "cpu,    CUDA_FUSED, FP32, 61, is too old",
    "auto,   CUDA_DENSE, FP32, 61, is too old",
    "auto,   AUTO,       FP16, 61, 'fp16 needs a GPU, and cuda:0'",
    "cuda:2, AUTO,       FP32, 80, there is no cuda:2",
    "cuda,   AUTO,       BF16, 75, has no bf16",
    "cuda,   AUTO,       INT8, 80, int8 runs on the CPU only",
  })
  void refusesWhatIsNamedAndCannotBeHad(
      String device, SelectorKind selector, Precision precision, int architecture, String cause) {
    Emulator.configure(architecture, Emulator.MEMORY, 1);

    assertThatThrownBy(() -> Placement.choose(options(device, selector, precision), true, () -> {}))
        .isInstanceOf(Refusal.class)
        .hasMessageContaining(cause);
  }

  @Test
  void autoFallsBackFromTheCpuJarAndSaysSo() {
    assertThat(warningOfAuto(CudaTorch::requireByDefault))
        .contains("runs on the CPU", "pytorch-native-cpu");
  }

  @Test
  void autoDoesNotTrustADeviceThatSelectsWrongly() {
    Emulator.failFactorsOfOrder(2);
    Hardware dense = options("cuda", SelectorKind.CUDA_DENSE, Precision.FP32);
    assertThatThrownBy(() -> Placement.choose(dense, true, () -> {}))
        .hasMessageContaining("selects wrongly in case 1");

    Emulator.corruptCopiesToHost();
    assertThat(warningOfAuto(() -> {})).contains("runs on the CPU", "selects wrongly");
  }

  private static String warningOfAuto(Runnable requireCudaTorch) {
    PrintStream original = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    try (Placement placement =
        Placement.choose(
            options("auto", SelectorKind.AUTO, Precision.FP32), true, requireCudaTorch)) {
      assertThat(placement.gpu()).isNull();
    } finally {
      System.setErr(original);
    }
    return log.toString(StandardCharsets.UTF_8);
  }

  private static Hardware options(String device, SelectorKind selector, Precision precision) {
    return new Hardware(device, selector, precision, 2);
  }
}
