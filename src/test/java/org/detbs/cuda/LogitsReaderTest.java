package org.detbs.cuda;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.detbs.cuda.CudaSelectorContract.DEFAULTS;
import static org.detbs.cuda.CudaSelectorContract.assertSame;
import static org.detbs.cuda.CudaSelectorContract.cpu;
import static org.detbs.cuda.CudaSelectorContract.run;
import static org.detbs.cuda.CudaSelectorContract.sentences;
import static org.detbs.select.Beams.END;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.detbs.cuda.LogitsTensor.Format;
import org.detbs.scope.Scope;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.Outcome;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.select.BeamSelector;
import org.detbs.select.StochasticSelector;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Selectors on the CPU, over logits on a device. */
@OnEmulator
class LogitsReaderTest {
  private final Scope resources = new Scope();
  private Gpu gpu;

  @BeforeEach
  void open() {
    gpu = new Gpu(0);
    resources.onClose(gpu::close);
  }

  @AfterEach
  void close() {
    resources.close();
  }

  @ParameterizedTest(name = "{0} tokens, the best {1}, temperature {2}")
  @CsvSource({"1, 3, 1", "7, 1, 0.5", "2048, 10, 1", "2049, 256, 1.7", "58101, 20, 0.3"})
  void scansAsTheHostDoesWhateverTheOrderOfTheLogits(int size, int count, double temperature) {
    Random random = new Random(size);
    List<IntToDoubleFunction> shapes =
        List.of(
            v -> 3 * random.nextGaussian(),
            v -> v * 1e-3, // Every token beats all before it.
            v -> -v * 1e-3,
            v -> v % 2 == 0 ? -0.0 : 0.0,
            v -> v % 1000 == 0 ? -500 - v : Double.NEGATIVE_INFINITY);
    float[][] rows = new float[shapes.size()][size];
    int[][] masked = new int[rows.length][];
    int[][] skipped = new int[rows.length][];
    for (int row = 0; row < rows.length; row++) {
      for (int v = 0; v < size; v++) {
        rows[row][v] = (float) shapes.get(row).applyAsDouble(v);
      }
      masked[row] = IntStream.range(1, size).filter(v -> random.nextInt(50) == 0).toArray();
      skipped[row] = IntStream.range(0, size).filter(v -> random.nextInt(5) == 0).toArray();
    }
    Logits host = HostLogits.of(rows, size, temperature);
    Logits device = lend(rows, temperature);

    assertThat(device.scan(count, masked, skipped))
        .usingRecursiveComparison()
        .withEqualsForType((a, b) -> Math.abs(a - b) < 1e-6, Double.class)
        .withEqualsForType((a, b) -> a.floatValue() == b.floatValue(), Float.class)
        .isEqualTo(host.scan(count, masked, skipped));
    assertThat(device.gather(skipped)).isDeepEqualTo(host.gather(skipped));
    assertThat(List.of(device.blockMaxima()))
        .usingRecursiveComparison()
        .withEqualsForType((a, b) -> a.floatValue() == b.floatValue(), Float.class)
        .isEqualTo(List.of(host.blockMaxima()));
  }

  @ParameterizedTest(name = "{0} tokens left")
  @ValueSource(ints = {0, 1, 5, 2500})
  void scansAsTheHostDoesWhenMostTokensAreMaskedAndTheRestAreUnlikely(int left) {
    Random random = new Random(left);
    int size = 5000;
    float[][] rows = new float[1][size];
    Set<Integer> allowed = random.ints(0, size).distinct().limit(left).boxed().collect(toSet());
    for (int v = 0; v < size; v++) {
      rows[0][v] = (float) random.nextGaussian() - (allowed.contains(v) ? 200 : 0);
    }
    int[][] masked = {IntStream.range(0, size).filter(v -> !allowed.contains(v)).toArray()};
    int[][] skipped = {{}};

    assertThat(lend(rows, 0.7).scan(4, masked, skipped))
        .usingRecursiveComparison()
        .withEqualsForType((a, b) -> a.equals(b) || Math.abs(a - b) < 1e-6, Double.class)
        .isEqualTo(HostLogits.of(rows, size, 0.7).scan(4, masked, skipped));
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void servesTheCpuSelectorsWithAShortlistOfTheLogits(Format format) {
    int vocabulary = 6000;
    SearchSettings search = new SearchSettings(3, 0.7, END, 3, 0, new int[] {1});
    List<Sentence> batch = sentences(2, 3);
    LendingModel model = new LendingModel(gpu, vocabulary, format);
    List<Outcome> outcomes = new ArrayList<>();

    Emulator.Counts counts =
        Emulator.during(() -> outcomes.addAll(run(batch, model, cpu(search, DEFAULTS), search)));

    assertSame(outcomes, run(batch, model.onHost(), cpu(search, DEFAULTS), search));
    assertThat(counts.bytesToHost()).as("all steps together").isLessThan(vocabulary);
    assertSame(
        run(batch, model, new BeamSelector(search), search),
        run(batch, model.onHost(), new BeamSelector(search), search));
    assertSame(
        run(batch, model, new StochasticSelector(search, 7), search),
        run(batch, model.onHost(), new StochasticSelector(search, 7), search));
  }

  @Test
  void refusesLogitsOnTheHostOrOnAnotherDevice() {
    try (Memory host = new Memory(64);
        Gpu second = new Gpu(1);
        LogitsReader reader = second.reader(1)) {
      gpu.context.enter();
      long onFirst = new DeviceBuffer(resources).reserve(64);
      for (long address : new long[] {Pointer.nativeValue(host), onFirst}) {
        assertThatThrownBy(
                () -> reader.borrow(new LogitsTensor(address, 1, 8, 8, Format.FP32), null))
            .hasMessage("the model's logits are not in the memory of cuda:1");
      }
    }
    gpu.context.enter();
  }

  @Test
  void keepsTwoDevicesApartOnOneThread() {
    SearchSettings search = SearchSettings.unmasked(3, END);
    List<Sentence> batch = sentences(2, 3);
    try (Gpu second = new Gpu(1)) {
      LendingModel model = new LendingModel(second, 50, Format.FP32);
      List<Outcome> expected = run(batch, model.onHost(), gpu.fused(search, DEFAULTS), search);

      assertSame(run(batch, model, second.dense(search, DEFAULTS), search), expected);
      assertThatThrownBy(() -> run(batch, model, gpu.fused(search, DEFAULTS), search))
          .hasMessageContaining("the logits are on cuda:1 and the selector on cuda:0");
    }
  }

  private Logits lend(float[][] rows, double temperature) {
    int size = rows[0].length;
    int stride = LogitsTensor.strideFor(size);
    long address = new DeviceBuffer(resources).reserve((long) rows.length * stride * Float.BYTES);
    for (int row = 0; row < rows.length; row++) {
      new Pointer(address).write((long) row * stride * Float.BYTES, rows[row], 0, size);
    }
    LogitsReader reader = gpu.reader(temperature);
    resources.onClose(reader::close);
    return reader.borrow(new LogitsTensor(address, rows.length, stride, size, Format.FP32), null);
  }
}
