package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import ai.djl.pytorch.jni.IValue;
import java.nio.FloatBuffer;
import java.util.List;
import org.detbs.torch.Dtype;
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

      # Three sentences with so many rows each, at these positions in turn.
      def rows(each: int, positions: List[int], shared: int, span: int) -> __torch__.Rows:
        all = torch.arange(3 * each)
        at = torch.tensor(positions).index_select(0, all % len(positions))
        parts = [all, all, at, torch.floor_divide(all, each), all, all, all, all, all]
        return __torch__.Rows(parts, False, [3, shared, span, 0])

      def scores(cap: float, window: int, heads: int) -> __torch__.Scores:
        return __torch__.Scores(0, 0.2, cap, window, __torch__.noise([heads, 13], 17))

      class Net(Module):
        __parameters__ = []
        __buffers__ = []
        training : bool

        def source(self: __torch__.Net, size: int, lengths: List[int], cap: float, biased: bool) -> Tensor:
          keys = __torch__.source_keys(__torch__.rows(40, [i for i in range(40)], 0, 0), torch.tensor(lengths), 40)
          queries = __torch__.noise([120, 4 * size], 1).narrow(1, 1, 3 * size)
          source = __torch__.noise([3, 6, 40, size], 2)
          return keys.attend(queries, source, source, __torch__.scores(cap, 0, 3 if biased else 0))

        # Prompts fill up to 9 slots, and each of four heads shares its keys with another.
        def past(self: __torch__.Net, size: int, count: int, span: int, shared: int, window: int, cap: float,
                 biased: bool) -> Tensor:
          slots = __torch__.noise([24, span - 9], 3).argsort(1).narrow(1, 0, count) + 9
          rows = __torch__.rows(8, [shared + prompt + count - 1 for prompt in [1, 9, 4]], shared, span)
          return __torch__.past_keys(rows, slots).attend(
            __torch__.noise([24, 4 * size], 4), __torch__.noise([3, 4, 55, size], 5),
            __torch__.noise([1, 4, 40, size], 18), __torch__.scores(cap, window, 4 if biased else 0))

        def listed(self: __torch__.Net, size: int, count: int, window: int) -> Tensor:
          slots = __torch__.noise([15, 45], 3).argsort(1).narrow(1, 0, count).contiguous()
          cache = __torch__.noise([3, 4, 50, size], 5)
          return __torch__.past_keys(__torch__.rows(5, [count - 1], 0, 45), slots).attend(
            __torch__.noise([15, 2 * size], 4), cache, cache, __torch__.scores(0.0, window, 0))

        def halves(self: __torch__.Net, size: int, count: int, dtype: int) -> Tensor:
          source = __torch__.noise([3, 4, 150, size], 2).to(5).to(dtype)
          slots = __torch__.noise([15, 141], 3).argsort(1).narrow(1, 0, count).contiguous() + 9
          queries, scores = __torch__.noise([15, 2 * size], 4), __torch__.scores(0.0, 0, 0)
          rows = __torch__.rows(5, [70 + 9 + count - 1], 70, 150)
          past = __torch__.past_keys(rows, slots).attend(queries, source, source[:1], scores)
          lengths = torch.tensor([count, 64, 150])
          return torch.cat([past, __torch__.source_keys(rows, lengths, 150).attend(queries, source, source, scores)])

        # Attends to a source and to shared keys with 21 rows, so many in each call.
        def in_calls_of(self: __torch__.Net, each: int, size: int, dtype: int, biased: bool) -> Tensor:
          source = __torch__.noise([3, 4, 150, size], 2).to(dtype)
          slots = __torch__.noise([21, 141], 3).argsort(1).narrow(1, 0, 5).contiguous() + 9
          queries = __torch__.noise([21, 2 * size], 4)
          scores = __torch__.scores(1.5 if biased else 0.0, 0, 2 if biased else 0)
          results = annotate(List[Tensor], [])
          for first in range(0, 21, each):
            rows = __torch__.rows(7, [70 + 9 + 5 - 1], 70, 150)
            rows.places = rows.places.narrow(0, first, each)
            own = queries.narrow(0, first, each)
            past = __torch__.past_keys(rows, slots.narrow(0, first, each)).attend(own, source, source[:1], scores)
            keys = __torch__.source_keys(rows, torch.tensor([3, 38, 150]), 150)
            results.append(torch.cat([past, keys.attend(own, source, source, scores)], 1))
          return torch.cat(results)

        def append_halves(self: __torch__.Net, size: int, dtype: int) -> Tensor:
          cache = __torch__.noise([3, 4, 6, size], 6).to(5)
          fresh = __torch__.noise([4, 4 * size], 7).mul_(torch.tensor([[1.0], [1e-6], [1e5], [1.0]]))
          __torch__.append(cache, torch.tensor([0, 2, 2]), torch.tensor([5, 0, 3]), fresh.to(dtype))
          return cache.to(6)

        def move(self: __torch__.Net) -> Tensor:
          x = __torch__.noise([5, 7], 19)
          __torch__.move(x, torch.tensor([4, 3]), torch.tensor([0, 2]))
          return x

        def heads(self: __torch__.Net, half: int, centred: bool) -> Tensor:
          y = __torch__.noise([9, 6 * half + 3], 20)
          __torch__.norm_heads(y[:, 1:4 * half + 1], self.some_norm(2 * half, centred))
          __torch__.rotate(y[:, 1:6 * half + 1], __torch__.noise([9, 2 * half], 21))
          return y

        def gate(self: __torch__.Net, width: int, activation: str) -> Tensor:
          y = __torch__.noise([9, 2 * width], 22)
          y[:, :width].mul_(torch.arange(9).unsqueeze(1).pow(2))
          return __torch__.gate(y, activation).contiguous()

        def recur(self: __torch__.Net, width: int) -> Tensor:
          cells = __torch__.noise([9, width + 3], 23)
          result = __torch__.recur(__torch__.noise([9, 2 * width], 24).mul_(5), cells[:, :width])
          return torch.cat([result, cells], 1)

        def cap(self: __torch__.Net, width: int) -> Tensor:
          logits = __torch__.noise([9, width + 3], 25).mul_(torch.arange(9).unsqueeze(1).pow(4))
          logits[1, 0].fill_(float("-inf"))
          __torch__.cap_logits(logits[:, :width], 30.0)
          return logits

        def hadamard(self: __torch__.Net, width: int) -> Tensor:
          y = __torch__.noise([9, 2 * width + 3], 26)
          __torch__.hadamard(y[:, :width], y[:, width:2 * width])
          __torch__.hadamard(y[:, 1:width + 1], y[:, 1:width + 1])
          return y

        def some_norm(self: __torch__.Net, width: int, centred: bool) -> __torch__.Norm:
          bias = __torch__.noise([width], 10) * float(centred)
          return __torch__.Norm(__torch__.noise([width], 9), bias, 0.01, centred)

        def append(self: __torch__.Net, size: int, slots: List[int]) -> Tensor:
          cache = __torch__.noise([3, 4, 6, size], 6)
          __torch__.append(cache, torch.tensor([0, 2, 2]), torch.tensor(slots), __torch__.noise([3, 4 * size], 7))
          return cache

        def norm(self: __torch__.Net, width: int, centred: bool) -> Tensor:
          y = __torch__.noise([9, width + 3], 8).add_(5)
          norm = self.some_norm(width, centred)
          view = y.narrow(1, 0, width)
          alone = __torch__.normed(view, norm)
          view.copy_(__torch__.added_norm(view, __torch__.noise([9, width], 11), norm))
          return torch.cat([y, alone], 1)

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
  private static final int[] SIZES = {1, 4, 20, 32, 64, 88, 128};

  private static Script plain;
  private static Script fast;

  PassesTest(Passes passes, int threads) {}

  @BeforeParameterizedClassInvocation
  static void compile(Passes passes, int threads) {
    boolean required = passes == Passes.AVX2 && System.getenv("CI") != null;
    assumeTrue(passes.isAvailable() || required, "this processor lacks " + passes);
    Torch.useThreads(threads);
    String rest = Script.resource("networks/blocks") + TRIALS;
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
      assertAlike("source", size, new int[] {1, 16, 40}, 0.0, false);
      assertAlike("source", size, new int[] {17, 7, 9}, 0.0, true);
      assertAlike("source", size, new int[] {40, 7, 33}, 1.5, true);
    }
  }

  @Test
  void attendsToSharedKeysThePromptAndAncestorsOnly() {
    for (int size : SIZES) {
      for (int count : new int[] {0, 1, 7, 16, 45}) {
        assertAlike("past", size, count, 54, 0, 0, 0.0, false);
        assertAlike("past", size, count, 54, 37, 0, 0.0, false);
        assertAlike("listed", size, Math.max(count, 1), count == 45 ? 20 : 0);
      }
    }
  }

  @Test
  void attendsToManyKeysInFp32OrFp16() {
    for (int size : SIZES) {
      for (int count : new int[] {1, 65, 141}) {
        float[] want = run(plain, "halves", size, count, Dtype.FP32);
        assertClose(run(fast, "halves", size, count, Dtype.FP32), want, "fp32, size " + size);
        assertClose(run(fast, "halves", size, count, Dtype.FP16), want, "fp16, size " + size);
      }
    }
  }

  @Test
  void rowsThatShareKeysGetTheBitsThatEachGetsAlone() {
    for (int size : SIZES) {
      for (Dtype dtype : List.of(Dtype.FP32, Dtype.FP16)) {
        for (boolean biased : List.of(false, true)) {
          assertThat(run(fast, "in_calls_of", 21, size, dtype, biased))
              .as("size %d in %s", size, dtype)
              .isEqualTo(run(fast, "in_calls_of", 1, size, dtype, biased));
        }
      }
    }
  }

  @Test
  void roundsKeysToFp16AsLibtorchDoes() {
    for (int size : SIZES) {
      assertThat(run(fast, "append_halves", size, Dtype.FP32))
          .isEqualTo(run(plain, "append_halves", size, Dtype.FP16));
    }
  }

  @Test
  void attendsWithWindowsCapsAndBiases() {
    for (int shared : new int[] {0, 5, 32}) {
      for (int window : new int[] {0, 1, 4, 22, 30}) {
        assertAlike("past", 20, 2, 20, shared, window, 0.0, false);
        assertAlike("past", 64, 0, 20, shared, window, 1.5, false);
        assertAlike("past", 4, 11, 20, shared, window, 1.5, true);
      }
    }
  }

  @Test
  void rotatesGatesRecursAndCapsRowsOfAnyWidth() {
    assertAlike("move");
    for (int size : SIZES) {
      assertAlike("heads", size, size > 4 && size < 64);
      assertAlike("recur", size);
      assertAlike("cap", size);
      assertAlike("hadamard", size);
      for (String activation : List.of("relu", "swish", "gelu", "gelu_tanh")) {
        assertAlike("gate", size, activation);
      }
    }
  }

  @Test
  void appendsNormsAndScalesRowsOfAnyWidth() {
    for (int size : SIZES) {
      assertAlike("append", size, new int[] {5, 0, 3});
      assertAlike("norm", size, true);
      assertAlike("norm", size, false);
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
    assertThatThrownBy(() -> run(fast, "source", 4, new int[] {1, 41, 1}, 0.0, false))
        .hasMessageContaining("do not fit");
    assertThatThrownBy(() -> run(fast, "past", 4, 60, 69, 0, 0, 0.0, false))
        .hasMessageContaining("do not fit");
    assertThatThrownBy(() -> run(fast, "past", 4, 1, 20, 41, 0, 0.0, false))
        .hasMessageContaining("do not fit");
  }

  private static void assertAlike(String trial, Object... arguments) {
    assertClose(
        run(fast, trial, arguments), run(plain, trial, arguments), trial + List.of(arguments));
  }

  private static void assertClose(float[] got, float[] want, String trial) {
    assertThat(got).hasSameSizeAs(want);
    for (int i = 0; i < want.length; i++) {
      float allowed = 2e-5f * Math.max(1, Math.abs(want[i]));
      if (got[i] != want[i] && !(Math.abs(got[i] - want[i]) <= allowed)) {
        assertThat(got[i]).as("%s at %d", trial, i).isCloseTo(want[i], within(allowed));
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
