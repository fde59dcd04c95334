package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import ai.djl.pytorch.jni.IValue;
import java.nio.FloatBuffer;
import java.util.List;
import org.detbs.torch.Passes;
import org.detbs.torch.Script;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** Each native pass, held against libtorch's own operators on shapes that end inside a vector. */
@ParameterizedClass(name = "{0} on {1} threads")
@CsvSource({"AVX2, 1", "AVX512, 1", "AVX2, 2", "AVX512, 2"})
class PassesTest {
  // A pass writes into a view, and the whole tensor is compared: a write past a row's end shows.
  private static final String TRIALS =
      """
      def noise(shape: List[int], seed: int) -> Tensor:
        x = torch.empty(shape, dtype=6)
        return torch.arange(x.numel(), dtype=7).add_(seed).square_().sin_().mul_(2).to(6).view(shape)

      def grid(rows: int) -> __torch__.Grid:
        return __torch__.Grid(3, torch.arange(3 * rows), torch.arange(3 * rows))

      class Net(Module):
        __parameters__ = []
        __buffers__ = []
        training : bool

        def source(self: __torch__.Net, size: int, lengths: List[int]) -> Tensor:
          keys = __torch__.source_keys(__torch__.grid(23), torch.tensor(lengths), 40, 6)
          queries = __torch__.noise([69, 4 * size], 1).narrow(1, 1, 3 * size)
          return keys.attend(queries, __torch__.noise([3, 6, 40, size], 2))

        def ancestors(self: __torch__.Net, size: int, count: int, span: int) -> Tensor:
          slots = __torch__.noise([15, span], 3).argsort(1).narrow(1, 0, count).contiguous()
          keys = __torch__.ancestor_keys(__torch__.grid(5), slots, span, 6)
          return keys.attend(__torch__.noise([15, 2 * size], 4), __torch__.noise([3, 4, 50, size], 5))

        def append(self: __torch__.Net, size: int, slots: List[int]) -> Tensor:
          cache = __torch__.noise([3, 4, 6, size], 6)
          __torch__.append(cache, torch.tensor([0, 2, 2]), torch.tensor(slots), __torch__.noise([3, 4 * size], 7))
          return cache

        def norm(self: __torch__.Net, width: int) -> Tensor:
          y = __torch__.noise([9, width + 3], 8).add_(5)
          norm = __torch__.Norm(__torch__.noise([width], 9), __torch__.noise([width], 10), 0.01)
          view = y.narrow(1, 0, width)
          view.copy_(__torch__.added_norm(view, __torch__.noise([9, width], 11), norm))
          return y

        def quantise(self: __torch__.Net, width: int, odd: float) -> Tensor:
          x = __torch__.noise([9, width], 12)
          x[1].zero_()
          x[2, width - 1].fill_(odd)
          bytes, scales = __torch__.quantised(x)
          return torch.cat([(bytes.to(6) - 128) * scales, scales], 1)

        def rescale(self: __torch__.Net, width: int, activation: str) -> Tensor:
          y = __torch__.noise([9, width + 3], 13).mul_(60)
          view = y.narrow(1, 0, width)
          view.copy_(__torch__.rescaled(view, __torch__.noise([9, 1], 14), __torch__.noise([width], 15), activation))
          return y

        def summarise(self: __torch__.Net, blocks: int, temperature: float, odd: float) -> Tensor:
          tile = __torch__.noise([70, blocks * 64], 16).mul_(9)
          tile[1].add_(300)
          tile[2, 1:].fill_(float("-inf"))
          tile[3, 5].fill_(odd)
          logits, maxima, totals = torch.ones([70, blocks * 64 + 64]), torch.ones([70, blocks + 1]), torch.ones([70, 3])
          __torch__.summarise(tile, logits[:, 64:], maxima[:, :blocks], totals, temperature)
          return torch.cat([logits, maxima, totals], 1)

      """;
  private static final int[] SIZES = {1, 4, 20, 32, 64, 88};

  private static Script plain;
  private static Script fast;

  PassesTest(Passes passes, int threads) {}

  @BeforeParameterizedClassInvocation
  static void compile(Passes passes, int threads) {
    boolean required = passes == Passes.AVX2 && System.getenv("CI") != null;
    assumeTrue(passes.isAvailable() || required, "this processor lacks " + passes);
    Torch.useThreads(threads);
    String rest = Script.resource("networks/transformer") + TRIALS;
    plain = Script.compile(Passes.PLAIN.around(rest));
    fast = Script.compile(passes.around(rest));
  }

  @AfterParameterizedClassInvocation
  static void close() {
    if (fast != null) {
      plain.close();
      fast.close();
      fast = null;
    }
  }

  @Test
  void attendsToTheSourceUpToItsLength() {
    for (int size : SIZES) {
      assertAlike("source", size, new int[] {1, 16, 40});
      assertAlike("source", size, new int[] {17, 7, 9});
    }
  }

  @Test
  void attendsToAncestorsOnly() {
    for (int size : SIZES) {
      for (int count : new int[] {1, 5, 8, 16, 17, 45}) {
        assertAlike("ancestors", size, count, 45);
      }
    }
  }

  @Test
  void appendsNormsAndScalesRowsOfAnyWidth() {
    for (int size : SIZES) {
      assertAlike("append", size, new int[] {5, 0, 3});
      assertAlike("norm", size);
      assertAlike("quantise", size, -7.0);
      for (String activation : List.of("none", "relu", "swish", "gelu")) {
        assertAlike("rescale", size, activation);
      }
    }
  }

  @Test
  void summarisesLogitsFarFromZeroAtAnyTemperature() {
    for (int blocks : new int[] {1, 9, 17}) {
      for (double temperature : new double[] {1, 0.01, 3}) {
        assertAlike("summarise", blocks, temperature, 0.0);
      }
    }
  }

  @Test
  void whatIsNotFiniteSpoilsItsOwnRowAndNoOther() {
    for (double odd : new double[] {Double.NaN, Double.POSITIVE_INFINITY}) {
      float[] scaled = run(fast, "quantise", 20, odd);
      float[] totals = run(fast, "summarise", 1, 1.0, odd);
      for (int row = 0; row < 9; row++) {
        assertThat(Float.isNaN(scaled[row * 21 + 20])).isEqualTo(row == 2);
        assertThat(Float.isNaN(totals[(row + 1) * totals.length / 70 - 1])).isEqualTo(row == 3);
      }
    }
  }

  @Test
  void refusesAnIndexOutsideItsTensor() {
    assertThatThrownBy(() -> run(fast, "append", 4, new int[] {0, 6, 1}))
        .hasMessageContaining("do not fit");
    assertThatThrownBy(() -> run(fast, "source", 4, new int[] {1, 41, 1}))
        .hasMessageContaining("do not fit");
    assertThatThrownBy(() -> run(fast, "ancestors", 4, 60, 60)).hasMessageContaining("do not fit");
  }

  private static void assertAlike(String trial, Object... arguments) {
    float[] want = run(plain, trial, arguments);
    float[] got = run(fast, trial, arguments);
    assertThat(got).hasSameSizeAs(want);
    for (int i = 0; i < want.length; i++) {
      float allowed = 2e-5f * Math.max(1, Math.abs(want[i]));
      if (got[i] != want[i] && !(Math.abs(got[i] - want[i]) <= allowed)) {
        assertThat(got[i])
            .as("%s%s at %d", trial, List.of(arguments), i)
            .isCloseTo(want[i], within(allowed));
      }
    }
  }

  private static float[] run(Script script, String trial, Object... arguments) {
    try (IValue result = script.call(trial, arguments)) {
      FloatBuffer memory = script.memory(result).asFloatBuffer();
      float[] values = new float[memory.remaining()];
      memory.get(values);
      return values;
    }
  }
}
