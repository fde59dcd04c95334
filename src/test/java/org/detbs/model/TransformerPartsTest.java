package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.model.RandomNetworks.Kind;
import org.detbs.network.Rotary;
import org.detbs.network.Transformer;
import org.detbs.network.Transformer.Attention;
import org.detbs.network.Transformer.Layer;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Transformer.Stack;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.ForcedSelector;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Passes;
import org.detbs.torch.Processor;
import org.detbs.torch.ProcessorCode;
import org.detbs.torch.Products;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every optional part of a Transformer, with unequal prompts, held against its definition. */
class TransformerPartsTest {
  private static final ComputeSettings PLAIN = with(Products.PLAIN, Passes.PLAIN);

  @BeforeAll
  static void useOneThread() {
    Torch.useThreads(1); // The models are too small for more.
  }

  @ParameterizedTest
  @EnumSource
  void isExactInFp32AndCloseInFewerBits(Kind kind) throws IOException {
    Transformer network = RandomNetworks.of(kind);
    List<Trial.Path> paths = run(network, PLAIN);
    double[] want = Trial.expected(network, paths);

    assertThat(Trial.flat(paths)).containsExactly(want, within(1e-4));
    List<ComputeSettings> exact = new ArrayList<>(List.of(ComputeSettings.cpuFp32()));
    if (Processor.here().isX86()) {
      exact.add(
          with(Products.ONEDNN, kind == Kind.T5 ? Passes.PLAIN : ProcessorCode.here().passes()));
    }
    for (ComputeSettings compute : exact) {
      assertThat(Trial.flat(run(network, compute)))
          .as("%s", compute)
          .containsExactly(want, within(1e-4));
    }
    List<ComputeSettings> rounded = new ArrayList<>();
    rounded.add(
        ComputeSettings.cpuBf16().orElse(ComputeSettings.onCpu(Products.PLAIN, Dtype.BF16)));
    ComputeSettings.cpuInt8().ifPresent(rounded::add);
    for (ComputeSettings compute : rounded) {
      double[] got = Trial.flat(run(network, compute));
      assertThat(IntStream.range(0, want.length).mapToDouble(i -> Math.abs(got[i] - want[i])).sum())
          .as("%s", compute)
          .isBetween(1e-4 * want.length, 0.1 * want.length);
    }
  }

  @Test
  void aSharedStartIsNotCountedForEachSentenceAndMayBeAWrongGuess() throws IOException {
    Transformer network = RandomNetworks.of(Kind.GEMMA);
    List<Sentence> batch = Trial.sentences(false, Trial.START);
    int[] partlyWrong = Arrays.copyOf(Trial.START, 40);
    partlyWrong[9] = 0;
    try (Model model = Networks.load(network, Trial.PAD, ComputeSettings.cpuFp32())) {
      double[] want = Trial.flat(Trial.run(model, batch));
      for (int[] start : List.of(partlyWrong, batch.get(1).prompt(), new int[] {0}, new int[0])) {
        try (Model view = model.sharing(start)) {
          assertThat(Trial.flat(Trial.run(view, batch))).containsExactly(want, within(1e-4));
          assertThat(Trial.flat(Trial.run(view, batch.subList(1, 2))))
              .containsExactly(Trial.flat(Trial.run(model, batch.subList(1, 2))), within(1e-4));
        }
      }
      try (Model view = model.sharing(Trial.START)) {
        long keysAndValues = Trial.START.length * 3L * 2 * 32 * Float.BYTES;
        assertThat(view.bytesPerSentence(batch.get(0), 3))
            .isLessThanOrEqualTo(model.bytesPerSentence(batch.get(0), 3) - keysAndValues);
      }
    }
  }

  @Test
  void valuesTooLargeForAnFp16CacheFailTheSentenceAndSayWhy() throws IOException {
    Passes passes = ProcessorCode.here().passes();
    assumeTrue(passes != Passes.PLAIN);
    Transformer whole = RandomNetworks.of(Kind.HUNYUAN);
    Layer layer = whole.decoder().layers().get(0);
    Attention own = (Attention) layer.self();
    Linear huge = new Linear(own.value().weight(), own.value().bias().plus(1e5f));
    Attention attention = new Attention(own.query(), own.key(), huge, own.output(), own.norms(), 6);
    List<Layer> layers = List.of(new Layer(attention, null, layer.feedForward()));
    Stack stack = Stack.withoutPositions(whole.decoder().embedding(), 1, 9, layers, null);
    Transformer network = Transformer.decoderOnly(stack, whole.output());

    assertThat(failure(network, with(Products.NATIVE, passes))).isNull();
    assertThat(failure(network, with(Products.NATIVE_INT8, passes)))
        .contains("too large for fp16", "try fp32");
  }

  @Test
  void aCombinationThatWouldBeMiscomputedIsRefused() {
    Transformer whole = RandomNetworks.of(Kind.HUNYUAN);
    Layer layer = whole.decoder().layers().get(0);
    Attention partial = ((Attention) layer.self()).withRotary(Rotary.of(new double[2], 1));
    List<Layer> layers = List.of(new Layer(partial, null, layer.feedForward()));
    Stack stack = Stack.withoutPositions(whole.decoder().embedding(), 1, 9, layers, null);

    assertThatThrownBy(
            () -> Networks.load(Transformer.decoderOnly(stack, whole.output()), -1, PLAIN))
        .isInstanceOf(IOException.class)
        .hasMessage("rotating only a part of each head is not supported");
  }

  /** A language model's prompts have a shared start. */
  static List<Trial.Path> run(Transformer network, ComputeSettings compute) throws IOException {
    int[] start = network.hasEncoder() ? new int[0] : Trial.START;
    try (Model model = Networks.load(network, Trial.PAD, compute);
        Model view = model.sharing(start)) {
      return Trial.run(view, Trial.sentences(network.hasEncoder(), start));
    }
  }

  private static String failure(Transformer network, ComputeSettings compute) throws IOException {
    SearchSettings settings = SearchSettings.unmasked(1, 2);
    List<Sentence> batch = List.of(new Sentence(0, new int[0], new int[] {5}, 1));
    Selector selector = new ForcedSelector(settings, List.of(new int[] {2}));
    try (Model model = Networks.load(network, Trial.PAD, compute)) {
      return Search.run(batch, model, selector, settings, new Meter()).get(0).failure();
    }
  }

  private static ComputeSettings with(Products products, Passes passes) {
    return new ComputeSettings("cpu", Dtype.FP32, products, Dtype.FP32, passes, null);
  }
}
