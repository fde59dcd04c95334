package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.detbs.Decoder;
import org.detbs.DecoderException;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.LoadOptions;
import org.detbs.Precision;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.select.Definitions;
import org.detbs.select.ForcedSelector;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Passes;
import org.detbs.torch.Processor;
import org.detbs.torch.ProcessorCode;
import org.detbs.torch.Products;
import org.detbs.torch.Script;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Each way of computing the products, held against transformers in fp32. */
class ComputeSettingsTest {
  private static final List<Recorded> RECORDED = Fixtures.recorded(Fixtures.MARIAN);

  @BeforeAll
  static void useOneThread() {
    Torch.useThreads(1); // The model is too small for more.
  }

  /** Returns the log-probability of every token of the recorded targets. */
  private static double[] logProbs(ComputeSettings compute, List<List<Recorded>> batches)
      throws IOException {
    Checkpoint checkpoint = Checkpoints.read(Fixtures.MARIAN);
    checkpoint.tokenizer().close();
    SearchSettings settings = SearchSettings.unmasked(1, checkpoint.tokens().end());
    int[] prompt = {checkpoint.tokens().start()};
    List<double[]> rows = new ArrayList<>();
    try (Model model = Networks.load(checkpoint.network(), checkpoint.tokens().pad(), compute)) {
      for (List<Recorded> batch : batches) {
        Search.run(
                batch.stream()
                    .map(r -> new Sentence(0, r.sourceIds(), prompt, r.targetIds().length))
                    .toList(),
                model,
                new ForcedSelector(settings, batch.stream().map(Recorded::targetIds).toList()),
                settings,
                new Meter())
            .forEach(outcome -> rows.add(outcome.prefixes().get(0).logProbs()));
      }
    }
    return rows.stream().flatMapToDouble(Arrays::stream).toArray();
  }

  private static double meanError(ComputeSettings compute) throws IOException {
    double[] want =
        RECORDED.stream().flatMapToDouble(r -> Arrays.stream(r.targetLogProbs())).toArray();
    double[] got = logProbs(compute, List.of(RECORDED));
    return IntStream.range(0, want.length)
        .mapToDouble(i -> Math.abs(got[i] - want[i]))
        .average()
        .orElseThrow();
  }

  @ParameterizedTest
  @EnumSource(Passes.class)
  void everyKindOfPassesAndProductsIsExactInFp32AndCloseInInt8(Passes passes) throws IOException {
    assumeTrue(passes.isAvailable());
    Function<Products, ComputeSettings> with =
        products -> new ComputeSettings("cpu", Dtype.FP32, products, Dtype.FP32, passes, null);

    assertThat(meanError(with.apply(Products.PLAIN))).isLessThan(1e-4);
    if (Processor.here().isX86()) {
      assertThat(meanError(with.apply(Products.ONEDNN))).isLessThan(1e-4);
      assertThat(meanError(with.apply(Products.ONEDNN_INT8))).isBetween(1e-4, 0.1);
    }
    if (passes != Passes.PLAIN) {
      assertThat(meanError(with.apply(Products.NATIVE))).isLessThan(1e-4);
      assertThat(meanError(with.apply(Products.WINOGRAD))).isLessThan(1e-4);
      assertThat(meanError(with.apply(Products.NATIVE_INT8))).isBetween(1e-4, 0.1);
    }
  }

  @Test
  void theProductsThatThisProcessorGetsForInt8AreClose() throws IOException {
    assumeTrue(ComputeSettings.cpuInt8().isPresent());

    assertThat(meanError(ComputeSettings.cpuInt8().orElseThrow())).isBetween(1e-4, 0.1);
  }

  @Test
  void bf16RoundsButStaysClose() throws IOException {
    ComputeSettings emulated = ComputeSettings.onCpu(Products.PLAIN, Dtype.BF16);

    assertThat(meanError(ComputeSettings.cpuBf16().orElse(emulated))).isBetween(1e-4, 0.05);
  }

  @ParameterizedTest
  @CsvSource({
    "AVX2, NATIVE",
    "AVX2, NATIVE_INT8",
    "AVX512, NATIVE",
    "AVX512, NATIVE_INT8",
    "AVX2, ONEDNN_INT8",
    "AVX512, ONEDNN_INT8"
  })
  void withNativePassesASentenceHasTheSameBitsInAnyBatch(Passes passes, Products products)
      throws IOException {
    assumeTrue(passes.isAvailable() || (passes == Passes.AVX2 && System.getenv("CI") != null));
    var compute = new ComputeSettings("cpu", Dtype.FP32, products, Dtype.FP32, passes, null);
    List<List<Recorded>> batches = new ArrayList<>(List.of(RECORDED));
    RECORDED.forEach(recorded -> batches.add(List.of(recorded)));

    double[] both = logProbs(compute, batches);

    assertThat(Arrays.copyOf(both, both.length / 2))
        .isNotEmpty()
        .containsExactly(Arrays.copyOfRange(both, both.length / 2, both.length));
  }

  /** Rotary positions, gates and shared keys are all worked out for each row on its own. */
  @ParameterizedTest
  @CsvSource({"T5, NATIVE", "STUDENT, NATIVE_INT8", "GEMMA, NATIVE", "GEMMA, NATIVE_INT8"})
  void soHasItWithAnyPartsWhetherOrNotItsStartIsShared(RandomNetworks.Kind kind, Products products)
      throws IOException {
    assumeTrue(ProcessorCode.here().passes() != Passes.PLAIN);
    var network = RandomNetworks.of(kind);
    List<Sentence> batch = Trial.sentences(network.hasEncoder(), Trial.START);
    try (Model model =
            Networks.load(network, Trial.PAD, ComputeSettings.onCpu(products, Dtype.FP32));
        Model view = model.sharing(Trial.START)) {
      List<Trial.Path> alone = new ArrayList<>();
      batch.forEach(sentence -> alone.addAll(Trial.run(model, List.of(sentence))));

      assertThat(Trial.flat(Trial.run(view, batch))).containsExactly(Trial.flat(alone));
    }
  }

  @Test
  void inInt8AnOutlierCostsALanguageModelsProductsLittle() throws IOException {
    assumeTrue(ComputeSettings.cpuInt8().isPresent() || System.getenv("CI") != null);
    ComputeSettings compute = ComputeSettings.cpuInt8().orElseThrow();
    // Each logit copies one input. Rounded to 127 levels beside the outlier, the others would be 0.
    int size = 64;
    Linear identity = Linear.unbiased(Weight.of(size, size, (r, c) -> r == c ? 1 : 0));
    Weight input = Weight.of(1, size, (row, i) -> i == 5 ? 300 : Math.sin(i * i));
    try (Script script = compute.compileForOutliers();
        Loader loader = new Loader(script, compute);
        OutputLayer output = OutputLayer.load(loader, identity);
        OutputLayer.Buffer buffer = output.buffer(1, 1);
        var states = loader.tensor(input)) {
      float[] got =
          buffer.write(states, 1).gather(new int[][] {IntStream.range(0, size).toArray()})[0];

      assertThat(got).containsExactly(input.toArray(), within(0.35f));
    }
  }

  @Test
  void bf16IsUsedOrRefusedButNeverSwapped() {
    LoadOptions bf16 = LoadOptions.builder().device("cpu").precision(Precision.BF16).build();
    if (ComputeSettings.cpuBf16().isPresent()) {
      try (Decoder decoder = Decoder.load(Fixtures.MARIAN, bf16)) {
        assertThat(decoder.description()).contains("bf16");
      }
    } else {
      assertThatThrownBy(() -> Decoder.load(Fixtures.MARIAN, bf16))
          .isInstanceOf(DecoderException.class)
          .hasMessageContaining("cannot run bf16");
    }
  }

  @ParameterizedTest(name = "logits around {0}, plain products {1}")
  @CsvSource({"0, false", "200, false", "-200, false", "200, true", "-200, true"})
  void tilesOfTheOutputLayerAddUpToOneSoftmaxAtAnyTemperature(int centre, boolean plainProducts)
      throws IOException {
    int width = 1200; // A native tile then has 4,096 tokens, and a plain one 2,048.
    int size = 4097; // the last tile holds one token, which is masked
    Random random = new Random(1);
    float[] logits = new float[size];
    for (int v = 0; v < size; v++) {
      logits[v] =
          v == size - 1 ? Float.NEGATIVE_INFINITY : (float) (centre + 6 * random.nextGaussian());
    }
    var layer = new Linear(Weight.zeros(size, width), Weight.of(size, 1, (v, column) -> logits[v]));
    ComputeSettings compute =
        plainProducts
            ? ComputeSettings.onCpu(Products.PLAIN, Dtype.FP32)
            : ComputeSettings.cpuFp32();
    try (Script script = compute.compile()) {
      Loader loader = new Loader(script, compute);
      try (OutputLayer output = OutputLayer.load(loader, layer);
          OutputLayer.Buffer buffer = output.buffer(1, 0.3);
          var states = loader.tensor(Weight.zeros(1, width))) {
        var best = buffer.write(states, 1).scan(size, new int[1][0], new int[1][0])[0];

        double[] tempered = Definitions.logSoftmax(logits, 0.3);
        double[] plain = Definitions.logSoftmax(logits, 1);
        assertThat(best.tokens()).hasSize(size - 1);
        for (int rank = 0; rank < size - 1; rank++) {
          float logit = best.logits()[rank];
          assertThat(best.softmax().tempered(logit))
              .isCloseTo(tempered[best.tokens()[rank]], within(1e-5));
          assertThat(best.softmax().plain(logit))
              .isCloseTo(plain[best.tokens()[rank]], within(1e-5));
        }
      }
    }
  }
}
