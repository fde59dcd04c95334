package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.engine.EngineException;
import java.io.IOException;
import java.util.Collections;
import org.detbs.network.FeedForward;
import org.detbs.network.Norms;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Activation;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Norm;
import org.detbs.network.Transformer.Stack;
import org.detbs.network.Weight;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Passes;
import org.detbs.torch.Products;
import org.junit.jupiter.api.Test;

/** What a network's weights take, and what happens if that is too much. */
class MemoryTest {
  private static final ComputeSettings PLAIN = ComputeSettings.onCpu(Products.PLAIN, Dtype.FP32);
  private static final Weight.Reader UNREAD =
      (first, count, into) -> {
        throw new AssertionError("a weight was read");
      };

  @Test
  void eachWeightIsCountedOnceAtThePrecisionOfTheProducts() {
    long parameters = 6_738_415_616L - 65 * 4096; // Llama 2 7B, less its norms
    long embedding = 32_000L * 4096;
    Transformer untied = llama(4096, 11_008, 32, false, UNREAD);
    Transformer tied = llama(4096, 11_008, 32, true, UNREAD);
    ComputeSettings half =
        new ComputeSettings("cuda:0", Dtype.FP16, Products.PLAIN, Dtype.FP16, Passes.PLAIN, null);

    assertThat(WeightBytes.of(untied, half)).isEqualTo(2 * parameters);
    assertThat(WeightBytes.of(tied, half)).isEqualTo(2 * (parameters - embedding));
    assertThat(WeightBytes.of(tied, ComputeSettings.onCpu(Products.NATIVE, Dtype.FP32)))
        .isEqualTo(4 * (parameters - embedding));
    assertThat(WeightBytes.of(untied, ComputeSettings.onCpu(Products.ONEDNN_INT8, Dtype.FP32)))
        .isEqualTo(parameters);
  }

  @Test
  void aModelThatCannotFitIsRefusedUnreadInOneLineWithBothSizes() {
    Transformer huge = llama(1 << 16, 1 << 16, 1 << 10, true, UNREAD);

    assertThatThrownBy(() -> Networks.load(huge, -1, PLAIN))
        .isInstanceOf(IOException.class)
        .hasMessageMatching(
            // 4 bytes for each of 1024 * 7 * 65536^2 + 32000 * 65536 weights
            "the model is too large: its weights take 114695\\.8 GiB at this precision,"
                + " but this machine has [\\d.]+ .iB of memory; try precision int8");
  }

  @Test
  void runningOutOfMemoryWhileLoadingGivesOneLineToo() {
    Weight.Reader failing =
        (first, count, into) -> {
          throw new EngineException("Traceback of TorchScript\nRuntimeError: CUDA out of memory.");
        };

    assertThatThrownBy(() -> Networks.load(llama(32, 32, 1, true, failing), -1, PLAIN))
        .isInstanceOf(IOException.class)
        .hasMessageMatching(".* take 3\\.9 MiB .* memory ran out .* has [\\d.]+ .iB .*");
  }

  private static Transformer llama(
      int width, int hidden, int layers, boolean tied, Weight.Reader reader) {
    Linear square = Linear.unbiased(new Weight(width, width, reader));
    Linear up = Linear.unbiased(new Weight(hidden, width, reader));
    Linear down = Linear.unbiased(new Weight(width, hidden, reader));
    Norms norms = Norms.pre(Norm.rms(new Weight(width, 1, reader), 1e-5));
    Layer layer =
        new Layer(
            new Attention(square, square, square, square, norms, 32),
            null,
            FeedForward.gated(up, Activation.SWISH, up, down, norms));
    Weight embedding = new Weight(32_000, width, reader);
    return Transformer.decoderOnly(
        Stack.withoutPositions(embedding, 1, 4096, Collections.nCopies(layers, layer), null),
        Linear.unbiased(tied ? embedding : Weight.zeros(32_000, width)));
  }
}
