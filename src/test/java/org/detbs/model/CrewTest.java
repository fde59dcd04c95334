package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import ai.djl.engine.EngineException;
import ai.djl.pytorch.jni.IValue;
import com.sun.jna.Library;
import com.sun.jna.NativeLibrary;
import java.io.IOException;
import java.nio.FloatBuffer;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.detbs.model.RandomNetworks.Kind;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.search.Model;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The threads that native/passes/crew.h keeps together for a step of few rows. */
class CrewTest {
  private static final String METHODS =
      """

        def gather(self: __torch__.Net, x: Tensor) -> NoneType:
          return __torch__.gather_crew(x)

        def dismiss(self: __torch__.Net, x: Tensor) -> NoneType:
          return __torch__.dismiss_crew(x)

        def repeated(self: __torch__.Net, linear: __torch__.Linear, x: Tensor, times: int) -> Tensor:
          for _ in range(times):
            x = __torch__.product(linear, x, "none")
          return x
      """;

  private final ComputeSettings compute = ComputeSettings.cpuFp32();

  @BeforeEach
  void needsNativeProducts() {
    assumeTrue(compute.products().isNative() || System.getenv("CI") != null);
  }

  @AfterEach
  void useOneThread() {
    Torch.useThreads(1);
  }

  /** Each product reads the last one's result, so a single lost or late task changes the end. */
  @ParameterizedTest
  @ValueSource(ints = {2, 3, 9})
  void aLongChainOfProductsGivesTheBitsOfOneThread(int threads) throws IOException {
    int width = 9 * 64;
    int times = 300;
    Random random = new Random(1);
    double[] noise = random.doubles((long) width * width, -1, 1).toArray();
    Weight weight =
        Weight.of(width, width, (r, c) -> (float) (noise[r * width + c] * Math.sqrt(3.0 / width)));
    try (Script script = Script.compile(compute.source() + METHODS);
        Loader loader = new Loader(script, compute);
        IValue linear = loader.linear(Linear.unbiased(weight));
        IValue x = loader.tensor(weight.slice(0, 9))) {
      Torch.useThreads(1);
      float[] want = values(script, script.call("repeated", linear, x, times));

      Torch.useThreads(threads);
      script.run("gather", x);
      try {
        assertThat(gathered()).isTrue();
        assertThat(values(script, script.call("repeated", linear, x, times)))
            .containsExactly(want)
            .doesNotContain(0f, Float.NaN);
      } finally {
        script.run("dismiss", x);
      }
      assertThat(gathered()).isFalse();
    }
  }

  @ParameterizedTest
  @EnumSource
  void aNetworkGivesTheBitsOfOneThread(Kind kind) throws IOException {
    Transformer network = RandomNetworks.of(kind);
    Torch.useThreads(1);
    double[] want = Trial.flat(TransformerPartsTest.run(network, compute));

    Torch.useThreads(3);

    assertThat(Trial.flat(TransformerPartsTest.run(network, compute))).containsExactly(want);
    assertThat(gathered()).isFalse();
  }

  @Test
  void aStepThatFailsLetsItsThreadsGo() throws IOException {
    int[] noSuchToken = {1 << 20};
    List<Sentence> batch = List.of(new Sentence(0, new int[0], noSuchToken, 1));
    Torch.useThreads(2);
    try (Model model = Networks.load(RandomNetworks.of(Kind.GEMMA), Trial.PAD, compute)) {
      assertThatThrownBy(() -> Trial.run(model, batch))
          .isInstanceOf(EngineException.class)
          .hasMessageContaining("out of");

      assertThat(gathered()).isFalse();
    }
  }

  private static boolean gathered() {
    int lazyAndLocal = 1;
    return NativeLibrary.getInstance(
                "libtorch_cpu.so", Map.of(Library.OPTION_OPEN_FLAGS, lazyAndLocal))
            .getFunction("omp_in_parallel")
            .invokeInt(new Object[0])
        != 0;
  }

  /** Closes the tensor. */
  private static float[] values(Script script, IValue tensor) {
    try (tensor) {
      FloatBuffer memory = script.memory(tensor).asFloatBuffer();
      float[] values = new float[memory.remaining()];
      memory.get(values);
      return values;
    }
  }
}
