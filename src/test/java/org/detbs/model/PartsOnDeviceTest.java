package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.util.List;
import org.detbs.cuda.Gpu;
import org.detbs.model.RandomNetworks.Kind;
import org.detbs.network.Transformer;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The optional parts, unequal prompts and a shared start, on the emulator's cuda device. */
@Tag("device")
class PartsOnDeviceTest {
  @ParameterizedTest
  @EnumSource
  void followsTheDefinitionWithinEachPrecisionsRounding(Kind kind) throws IOException {
    Torch.useThreads(1);
    Transformer network = RandomNetworks.of(kind);
    try (Gpu gpu = new Gpu(0)) {
      for (Dtype dtype : List.of(Dtype.FP32, Dtype.FP16, Dtype.BF16)) {
        List<Trial.Path> paths =
            TransformerPartsTest.run(network, ComputeSettings.onGpu(gpu, dtype));

        double tolerance = dtype == Dtype.FP32 ? 1e-4 : dtype == Dtype.FP16 ? 0.04 : 0.3;
        assertThat(Trial.flat(paths))
            .as("%s", dtype)
            .containsExactly(Trial.expected(network, paths), within(tolerance));
      }
    }
  }
}
