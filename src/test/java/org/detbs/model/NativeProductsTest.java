package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.search.HostLogits;
import org.detbs.search.Shortlist;
import org.detbs.select.Definitions;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Passes;
import org.detbs.torch.Processor;
import org.detbs.torch.Products;
import org.detbs.torch.Script;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** The native matrix products, held against sums in double precision. */
@ParameterizedClass(name = "{1} by {0} on {2} threads")
@CsvSource({
  "AVX2, NATIVE, 1",
  "AVX2, NATIVE_INT8, 2",
  "AVX512, NATIVE, 2",
  "AVX512, NATIVE_INT8, 1",
  "AVX2, WINOGRAD, 2",
  "AVX512, WINOGRAD, 1",
  "AVX2, NATIVE_VNNI, 1",
  "AVX512, NATIVE_VNNI, 2",
  "AVX2, NATIVE_BF16, 2",
  "AVX512, NATIVE_BF16, 1"
})
class NativeProductsTest {
  // Rows, inputs and outputs that end inside a tile, a step, a block, a band and a part's depth.
  private static final int[][] SHAPES = {
    {1, 1, 1}, {2, 3, 5}, {3, 8, 64}, {4, 20, 65}, {5, 33, 130}, {7, 516, 70}, {401, 1030, 130}
  };
  private static final String ACTIVATED =
      """

        def activated(self: __torch__.Net, linear: __torch__.Linear, x: Tensor, activation: str) -> Tensor:
          return __torch__.product(linear, x, activation)
      """;

  /** native/check-emulated names a folder of libraries in which VNNI and bf16 are portable code. */
  private static final String EMULATED = System.getProperty("detbs.emulated");

  private static ComputeSettings compute;
  private static Script script;

  private final Random random = new Random(1);
  private final int threads;

  NativeProductsTest(Passes passes, Products products, int threads) {
    this.threads = threads;
  }

  @BeforeParameterizedClassInvocation
  static void compile(Passes passes, Products products, int threads) {
    if (EMULATED != null && Processor.here().has(passes == Passes.AVX2 ? "avx2" : "avx512bw")) {
      Torch.version();
      // The library that is loaded first keeps the operators' names.
      System.load(Path.of(EMULATED, "passes_" + passes + ".so").toAbsolutePath().toString());
    }
    boolean required = passes == Passes.AVX2 && System.getenv("CI") != null;
    assumeTrue(passes.isAvailable() || required, "this processor lacks " + passes);
    assumeTrue(
        EMULATED != null || hasInstructions(passes, products), "this processor lacks " + products);
    Torch.useThreads(threads);
    compute = new ComputeSettings("cpu", Dtype.FP32, products, Dtype.FP32, passes, null);
    script = Script.compile(compute.source() + ACTIVATED);
  }

  private static boolean hasInstructions(Passes passes, Products products) {
    return switch (products) {
      case NATIVE_VNNI -> Processor.here().has(passes == Passes.AVX2 ? "avx_vnni" : "avx512_vnni");
      case NATIVE_BF16 -> passes == Passes.AVX2 || Processor.here().has("avx512_bf16");
      default -> true;
    };
  }

  @AfterParameterizedClassInvocation
  static void close() {
    if (script != null) {
      script.close();
      script = null;
    }
  }

  @Test
  void multipliesMatricesOfAnyShape() throws IOException {
    for (int[] shape : SHAPES) {
      float[][] x = noise(shape[0], shape[1]);
      float[][] weight = noise(shape[2], shape[1]);
      float[][] bias = noise(shape[2], 1);

      assertProduct(product(x, weight, bias, "none"), x, weight, bias);
    }
  }

  @Test
  void activatesOnlyTheWholeSum() throws IOException {
    float[][] x = noise(7, 1100);
    float[][] weight = noise(70, 1100);
    float[][] bias = noise(70, 1);
    float[][] sums = product(x, weight, bias, "none");

    for (String activation : List.of("relu", "swish", "gelu_tanh")) {
      float[][] got = product(x, weight, bias, activation);
      for (int i = 0; i < 7 * 70; i++) {
        double z = sums[i / 70][i % 70];
        double want =
            switch (activation) {
              case "relu" -> Math.max(0, z);
              case "swish" -> z / (1 + Math.exp(-z));
              default ->
                  z / 2 * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (z + 0.044715 * z * z * z)));
            };
        assertThat((double) got[i / 70][i % 70]).as(activation).isCloseTo(want, within(3e-5));
      }
    }
  }

  @Test
  void noPatternOfSignsOverflowsASum() throws IOException {
    // Each weight is -1, 0 or 1 in every pattern of eight, and each input is at its greatest.
    float[][] weight = new float[6561][8];
    for (int pattern = 0; pattern < weight.length; pattern++) {
      for (int i = 0, rest = pattern; i < 8; i++, rest /= 3) {
        weight[pattern][i] = rest % 3 - 1;
      }
    }
    float[][] x = new float[256][8];
    for (int signs = 0; signs < x.length; signs++) {
      for (int i = 0; i < 8; i++) {
        x[signs][i] = (signs & (1 << i)) == 0 ? -1 : 1;
      }
    }
    float[][] bias = new float[weight.length][1];

    assertProduct(product(x, weight, bias, "none"), x, weight, bias);
  }

  @Test
  void aRowGivesTheSameBitsWhateverItsNeighbours() throws IOException {
    float[][] x = noise(11, 600);
    float[][] weight = noise(70, 600);
    float[][] bias = noise(70, 1);
    x[4][9] = Float.NaN;
    x[6][9] = Float.POSITIVE_INFINITY;

    float[][] together = product(x, weight, bias, "none");

    for (int row : new int[] {0, 5, 7, 10}) {
      assertThat(together[row]).isEqualTo(product(new float[][] {x[row]}, weight, bias, "none")[0]);
    }
    assertThat(together[4][0]).isNaN();
    assertThat(Float.isFinite(together[6][0])).isFalse();
  }

  @Test
  void aDeepProductGivesFewRowsTheBitsThatItGivesMany() throws IOException {
    float[][] x = noise(170, 2500); // in any form, more than a band of rows and more than a part
    float[][] weight = noise(70, 2500);
    float[][] bias = noise(70, 1);

    float[][] many = product(x, weight, bias, "swish");

    for (int rows : new int[] {1, 13}) {
      assertThat(product(Arrays.copyOf(x, rows), weight, bias, "swish"))
          .isDeepEqualTo(Arrays.copyOf(many, rows));
    }
  }

  @Test
  void theBitsDoNotDependOnTheThreads() throws IOException {
    float[][] x = noise(13, 700);
    float[][] weight = noise(11 * 64 + 3, 700);
    float[][] bias = noise(weight.length, 1);
    float[][] want = product(x, weight, bias, "none");

    try {
      for (int count : new int[] {1, 3, 70}) {
        Torch.useThreads(count);
        assertThat(product(x, weight, bias, "none")).isDeepEqualTo(want);
      }
    } finally {
      Torch.useThreads(threads);
    }
  }

  @Test
  void scalingARowOrAnOutputByAPowerOfTwoScalesItsResultsExactly() throws IOException {
    float[][] x = noise(7, 100);
    float[][] weight = noise(7, 100);
    float[][] bias = new float[7][1];
    float[][] want = product(x, weight, bias, "none");
    for (int i = 0; i < 7 * 100; i++) {
      x[i / 100][i % 100] = Math.scalb(x[i / 100][i % 100], 10 * (i / 100 - 3));
      weight[i / 100][i % 100] = Math.scalb(weight[i / 100][i % 100], 7 * (i / 100 - 3));
    }

    float[][] got = product(x, weight, bias, "none");

    for (int i = 0; i < 7 * 7; i++) {
      int power = 10 * (i / 7 - 3) + 7 * (i % 7 - 3);
      assertThat(got[i / 7][i % 7]).isEqualTo(Math.scalb(want[i / 7][i % 7], power));
    }
  }

  @Test
  void zerosGiveTheBias() throws IOException {
    float[][] x = {new float[50], noise(1, 50)[0]};
    float[][] weight = {new float[50], noise(1, 50)[0]};

    float[][] got = product(x, weight, new float[][] {{3}, {-0.25f}}, "none");

    assertThat(got[0]).containsExactly(3, -0.25f);
    assertThat(got[1][0]).isEqualTo(3);
  }

  @Test
  void theErrorIsSmallBesideTheRowsLengthsEvenWithOutliers() throws IOException {
    double share =
        switch (compute.products()) {
          case NATIVE, WINOGRAD -> 2e-6;
          case NATIVE_BF16 -> 0x1p-7;
          default -> 0.05;
        };
    float[][] x = noise(12, 2048);
    float[][] weight = noise(64, 2048);
    for (int i = 0; i < 12; i++) {
      x[i][i] *= i < 6 ? 1e4f : 1;
      weight[i][i % 6] *= i < 6 ? 1e4f : 0;
    }
    for (int i = 0; i < 2048; i++) {
      x[11][i] = Math.abs(x[11][i]); // as after a ReLU, so that its pairs' products do not cancel
    }

    float[][] got = product(x, weight, new float[64][1], "none");

    for (int i = 0; i < 12 * 64; i++) {
      float[] row = x[i / 64];
      float[] output = weight[i % 64];
      double lengths = Math.sqrt(dot(row, row) * dot(output, output));
      assertThat((double) got[i / 64][i % 64]).isCloseTo(dot(row, output), within(share * lengths));
    }
  }

  @Test
  void aWeightThatIsNotFiniteIsNotRoundedAway() throws IOException {
    float[][] weight = noise(3, 20);
    weight[0][19] = Float.NaN;
    weight[1][2] = Float.NEGATIVE_INFINITY;

    float[] got = product(noise(1, 20), weight, noise(3, 1), "none")[0];

    assertThat(got[0]).isNaN();
    assertThat(Float.isFinite(got[1])).isFalse();
    assertThat(got[2]).isFinite();
  }

  @Test
  void theOutputLayerSummarisesItsOwnProduct() throws IOException {
    int size = 2048 + 17 * 64 + 5;
    float[][] x = noise(19, 24);
    float[][] weight = noise(size, 24);
    float[][] bias = noise(size, 1);
    for (int token = 128; token < 200; token++) {
      bias[token][0] = Float.NEGATIVE_INFINITY; // a whole block, and more
    }
    x[18][0] = Float.NaN;
    float[][] want = product(x, weight, bias, "none");
    double error = compute.products().isNativeFp32() ? 2e-6 : 1e-4; // exp.h's polynomials

    for (double temperature : new double[] {1, 0.01, 3}) {
      try (Loader loader = new Loader(script, compute);
          OutputLayer output = OutputLayer.load(loader, new Linear(of(weight), of(bias)));
          OutputLayer.Buffer buffer = output.buffer(19, temperature);
          IValue states = loader.tensor(of(x))) {
        HostLogits logits = (HostLogits) buffer.write(states, 19);
        Shortlist[] rows = logits.scan(1, new int[19][0], new int[19][0]);

        for (int row = 0; row < 18; row++) {
          float[] maxima = new float[HostLogits.blocks(size)];
          Arrays.fill(maxima, Float.NEGATIVE_INFINITY);
          float[] got = new float[size];
          for (int token = 0; token < size; token++) {
            got[token] = logits.get(row, token);
            maxima[token / 64] = Math.max(maxima[token / 64], got[token]);
          }
          int best = rows[row].tokens()[0];
          assertThat(got).isEqualTo(want[row]);
          assertThat(logits.blockMaxima()[row]).isEqualTo(maxima);
          assertThat(rows[row].softmax().tempered(got[best]))
              .isCloseTo(Definitions.logSoftmax(got, temperature)[best], within(error));
          assertThat(rows[row].softmax().plain(got[best]))
              .isCloseTo(Definitions.logSoftmax(got, 1)[best], within(error));
        }
        assertThat(rows[18].softmax().isFinite()).isFalse();
        for (int row = 0; row < 18; row++) {
          try (IValue alone = loader.tensor(of(new float[][] {x[row]}))) {
            assertThat(buffer.write(alone, 1).scan(1, new int[1][0], new int[1][0])[0].softmax())
                .isEqualTo(rows[row].softmax());
          }
        }
      }
    }
  }

  /** Allows what rounding can do: in int8, five standard deviations of it. */
  private static void assertProduct(float[][] got, float[][] x, float[][] weight, float[][] bias) {
    boolean int8 = compute.weightDtype() == Dtype.UINT8;
    double weightStep = compute.products() == Products.NATIVE_VNNI ? 1 / 127.0 : 4 / 126.0;
    assertThat(got).hasDimensions(x.length, weight.length);
    double[] mostWeight = Arrays.stream(weight).mapToDouble(NativeProductsTest::most).toArray();
    double[][] storedWeight =
        Arrays.stream(weight).map(NativeProductsTest::stored).toArray(double[][]::new);
    for (int row = 0; row < x.length; row++) {
      double mostInput = most(x[row]);
      double[] storedInput = stored(x[row]);
      for (int output = 0; output < weight.length; output++) {
        double want = bias[output][0];
        double squares = 0;
        for (int i = 0; i < x[row].length; i++) {
          want += storedInput[i] * storedWeight[output][i];
          double byWeight = x[row][i] * mostWeight[output] * weightStep;
          double byInput = weight[output][i] * mostInput / 127;
          squares += (byWeight * byWeight + byInput * byInput) / 12;
        }
        double allowed = 2e-4 + (int8 ? 5 * Math.sqrt(squares) : 0);
        if (!(Math.abs(got[row][output] - want) <= allowed)) {
          assertThat((double) got[row][output])
              .as("row %d of %d, output %d of %d", row, x.length, output, weight.length)
              .isCloseTo(want, within(allowed));
        }
      }
    }
  }

  private static float[][] product(float[][] x, float[][] weight, float[][] bias, String activation)
      throws IOException {
    try (Loader loader = new Loader(script, compute);
        IValue linear = loader.linear(new Linear(of(weight), of(bias)));
        IValue input = loader.tensor(of(x));
        IValue result = script.call("activated", linear, input, activation)) {
      FloatBuffer memory = script.memory(result).asFloatBuffer();
      float[][] rows = new float[x.length][memory.remaining() / x.length];
      Arrays.stream(rows).forEach(memory::get);
      return rows;
    }
  }

  private static double[] stored(float[] values) {
    return IntStream.range(0, values.length).mapToDouble(i -> stored(values[i])).toArray();
  }

  /** bf16 keeps the nearest number with eight significant bits. */
  private static double stored(float value) {
    double unit = Math.scalb(1.0, Math.getExponent(value) - 7);
    return compute.products() == Products.NATIVE_BF16 ? Math.rint(value / unit) * unit : value;
  }

  private static double dot(float[] a, float[] b) {
    return IntStream.range(0, a.length).mapToDouble(i -> (double) a[i] * b[i]).sum();
  }

  private static double most(float[] values) {
    double most = 0;
    for (float value : values) {
      most = Math.max(most, Math.abs(value));
    }
    return most;
  }

  private static Weight of(float[][] values) {
    return Weight.of(values.length, values[0].length, (row, column) -> values[row][column]);
  }

  private float[][] noise(int rows, int columns) {
    float[][] values = new float[rows][columns];
    for (int i = 0; i < rows * columns; i++) {
      values[i / columns][i % columns] = (float) random.nextGaussian();
    }
    return values;
  }
}
