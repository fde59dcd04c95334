package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.detbs.Fixtures;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.cuda.Gpu;
import org.detbs.cuda.OnDevice;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.search.Logits;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Outcome;
import org.detbs.search.Prefix;
import org.detbs.search.Rows;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.Beams;
import org.detbs.select.DeterminantalSelector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.select.ForcedSelector;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The model's GPU code, on libtorch's stand-in device. */
@OnDevice
class DeviceOutputTest {
  private static final DeterminantalSettings SETTINGS =
      Beams.settings(DeterminantalSettings.Form.ADDITIVE, 0.1, 2);

  private List<Fixtures.Recorded> recorded;
  private Checkpoint checkpoint;
  private SearchSettings search;
  private Gpu gpu;

  @BeforeEach
  void open() throws IOException {
    Torch.useThreads(1);
    read(Fixtures.MARIAN);
    gpu = new Gpu(0);
  }

  @AfterEach
  void close() {
    gpu.close();
    checkpoint.tokenizer().close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"marian", "nllb", "fairseq-conv", "fairseq-wmt19"})
  void givesTheCpusBeamsWithEachSelector(String fixture) throws IOException {
    checkpoint.tokenizer().close();
    read(Fixtures.FOLDER.resolve(fixture));
    List<Outcome> expected =
        run(ComputeSettings.cpuFp32(), new DeterminantalSelector(search, SETTINGS));

    for (Selector selector :
        List.of(
            gpu.fused(search, SETTINGS),
            gpu.dense(search, SETTINGS),
            new DeterminantalSelector(search, SETTINGS))) {
      assertThat(run(onDevice(Dtype.FP32), selector))
          .usingRecursiveComparison()
          .withEqualsForType((a, b) -> Math.abs(a - b) < 1e-3, Double.class)
          .isEqualTo(expected);
    }
  }

  @Test
  void takesItsNextInputFromTheDeviceAndNotFromTheHostsCopyOfThePicks() throws IOException {
    List<Outcome> expected = run(onDevice(Dtype.FP32), gpu.fused(search, SETTINGS));
    try (Model model =
            Networks.load(checkpoint.network(), checkpoint.tokens().pad(), onDevice(Dtype.FP32));
        Selector selector = gpu.fused(search, SETTINGS)) {
      assertThat(Search.run(sentences(), new BlankingTokens(model), selector, search, new Meter()))
          .usingRecursiveComparison()
          .isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @CsvSource({"FP32, 0.001", "FP16, 0.05", "BF16, 0.4"})
  void scoresAsTransformersDoes(Dtype dtype, double tolerance) throws IOException {
    List<int[]> targets = recorded.stream().map(Fixtures.Recorded::targetIds).toList();

    List<Outcome> outcomes = run(onDevice(dtype), new ForcedSelector(search, targets));

    for (int i = 0; i < targets.size(); i++) {
      assertThat(outcomes.get(i).prefixes().get(0).logProbs())
          .containsExactly(recorded.get(i).targetLogProbs(), within(tolerance));
    }
  }

  @ParameterizedTest
  @CsvSource({"FP16, overflowed fp16", "BF16,"})
  void namesAnOverflow(Dtype dtype, String failure) throws IOException {
    Linear huge = new Linear(Weight.of(9, 2, (r, c) -> 300.0 * r), Weight.zeros(9, 1));
    try (Script script = onDevice(dtype).compile();
        OutputLayer layer = OutputLayer.load(new Loader(script, onDevice(dtype)), huge);
        OutputLayer.Buffer buffer = layer.buffer(3, 1);
        IValue states = new Loader(script, onDevice(dtype)).tensor(Weight.of(1, 2, (r, c) -> 20));
        Selector selector = gpu.fused(search, SETTINGS)) {
      Logits logits = buffer.write(states, 1); // up to 96,000, and fp16 ends at 65,504
      Selection selection =
          logits.explain(selector.select(List.of(Beams.empty(0, 5)), logits).get(0));

      if (failure == null) {
        assertThat(selection.picks()).hasSize(3);
      } else {
        assertThat(selection.failure()).contains(failure, "use bf16 or fp32");
      }
    }
  }

  private void read(Path fixture) throws IOException {
    checkpoint = Checkpoints.read(fixture);
    recorded = Fixtures.recorded(fixture).subList(0, 3);
    search = SearchSettings.unmasked(3, checkpoint.tokens().end());
  }

  private ComputeSettings onDevice(Dtype dtype) {
    return ComputeSettings.onGpu(gpu, dtype);
  }

  private List<Outcome> run(ComputeSettings compute, Selector selector) throws IOException {
    try (selector;
        Model model = Networks.load(checkpoint.network(), checkpoint.tokens().pad(), compute)) {
      return Search.run(sentences(), model, selector, search, new Meter());
    }
  }

  private List<Sentence> sentences() {
    int[] prompt = {checkpoint.tokens().start()};
    return recorded.stream()
        .map(pair -> new Sentence(0, pair.sourceIds(), prompt, pair.targetIds().length))
        .toList();
  }

  /** Tells a model that every token so far was 0. */
  private record BlankingTokens(Model model) implements Model {
    @Override
    public Steps start(List<Sentence> batch, SearchSettings settings) {
      Steps steps = model.start(batch, settings);
      return new Steps() {
        @Override
        public Logits step(Rows rows) {
          Prefix[] blank = new Prefix[rows.size()];
          Arrays.fill(blank, new Prefix(new int[rows.step()], new double[rows.step()], 0, false));
          return steps.step(new Rows(rows.sentences(), rows.parents(), blank));
        }

        @Override
        public void close() {
          steps.close();
        }
      };
    }

    @Override
    public int vocabularySize() {
      return model.vocabularySize();
    }

    @Override
    public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
      return model.bytesPerSentence(sourceLength, maxLength, beamSize);
    }
  }
}
