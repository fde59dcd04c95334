package org.detbs.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.util.List;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.corpus.CorpusPipeline;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.WindowProcessor;
import org.detbs.corpus.format.JsonLines;
import org.detbs.corpus.input.Compression;
import org.detbs.corpus.input.Layout;
import org.detbs.corpus.input.Lines;
import org.detbs.cuda.Gpu;
import org.detbs.cuda.OnEmulator;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.Test;

/** A corpus job with a replica on each of two emulated GPUs, both at work at once. */
@OnEmulator
class TwoDevicesTest {
  private static final LoadOptions CPU = LoadOptions.builder().device("cpu").threads(1).build();
  private static final int WINDOW = 4;
  private static final String SCORE = "-\\d+\\.\\d+"; // The CPU may round a last digit otherwise.

  @Test
  void twoDevicesGiveTheOutputOfOneAndTheTextsOfTheCpu() throws Exception {
    try (Decoder cpu = Decoder.load(Fixtures.MARIAN, CPU);
        Decoder first = selectingOn(0);
        Decoder second = selectingOn(1)) {
      String spread = decode(first, second);

      assertThat(second.description()).contains("cuda-fused on cuda:1");
      assertThat(first.statistics().modelRows()).isPositive();
      assertThat(second.statistics().modelRows()).isPositive();
      assertThat(spread).hasLineCount(6 * WINDOW).isEqualTo(decode(first));
      assertThat(spread.replaceAll(SCORE, "")).isEqualTo(decode(cpu).replaceAll(SCORE, ""));
    }
  }

  /** The emulator cannot run libtorch, and no option puts a CPU model's selector past cuda:0. */
  private static Decoder selectingOn(int ordinal) throws ReflectiveOperationException {
    Placement placement = new Placement(new Gpu(ordinal), false, Hardware.SelectorKind.CUDA_FUSED);
    Hardware cpu = new Hardware("cpu", Hardware.SelectorKind.AUTO, Hardware.Precision.FP32, 1);
    Backend backend = new Backend(cpu, placement);
    Constructor<Decoder> decoder = Decoder.class.getDeclaredConstructor(Engine.class);
    decoder.setAccessible(true);
    LoadedModel model = LoadedModel.read(Fixtures.MARIAN, ReadOptions.DEFAULTS, backend);
    return decoder.newInstance(new Engine(model, null, backend, Torch::useThreads));
  }

  private static String decode(Decoder... replicas) throws IOException {
    String text = String.join("\n", Fixtures.shuffledSentences(6 * WINDOW));
    InputStream in = new ByteArrayInputStream(text.getBytes(UTF_8));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    DecodeOptions options = DecodeOptions.builder().beamSize(3).maxLength(6).build();
    try (Lines lines = new Lines(in, "sentences", null, Layout.text(), false)) {
      new CorpusPipeline<>(List.of(replicas), WindowProcessor.decoding(options, new JsonLines()))
          .run(lines, false, new StreamSink(out, Compression.NONE, WINDOW), results -> {});
    }
    return out.toString(UTF_8);
  }
}
