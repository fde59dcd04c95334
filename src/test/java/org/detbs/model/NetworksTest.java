package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Outcome;
import org.detbs.search.Prefix;
import org.detbs.search.Rows;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.select.BeamSelector;
import org.detbs.select.ForcedSelector;
import org.detbs.text.Languages;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Processor;
import org.detbs.torch.Products;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each kind of network, on token ids. */
class NetworksTest {
  private record Loaded(Model model, int[] prompt, int end, List<Recorded> recorded)
      implements AutoCloseable {
    static Loaded of(Path folder, ComputeSettings compute) throws IOException {
      Checkpoint checkpoint = Checkpoints.read(folder, ReadOptions.of(true));
      List<Recorded> recorded = Fixtures.recorded(folder);
      Languages languages =
          new Languages(recorded.get(0).sourceLanguage(), recorded.get(0).targetLanguage());
      int[] prompt =
          IntStream.concat(
                  IntStream.of(checkpoint.tokens().start()),
                  Arrays.stream(checkpoint.tokenizer().forcedTokens(languages)))
              .toArray();
      return new Loaded(
          Networks.load(checkpoint.network(), checkpoint.tokens().pad(), compute),
          prompt,
          checkpoint.tokens().end(),
          recorded);
    }

    /** Returns the log-probabilities of each source's target, computed in one batch. */
    List<double[]> along(List<Recorded> sources, List<int[]> targets) {
      SearchSettings settings = SearchSettings.unmasked(1, end);
      List<Sentence> batch =
          IntStream.range(0, sources.size())
              .mapToObj(
                  i -> new Sentence(i, sources.get(i).sourceIds(), prompt, targets.get(i).length))
              .toList();
      return Search.run(batch, model, new ForcedSelector(settings, targets), settings, new Meter())
          .stream()
          .map(outcome -> outcome.prefixes().get(0).logProbs())
          .toList();
    }

    /** Returns how far each recorded target token's log-probability is from the peer's. */
    double[] errors() {
      List<double[]> got = along(recorded, recorded.stream().map(Recorded::targetIds).toList());
      double[] ours = got.stream().flatMapToDouble(Arrays::stream).toArray();
      double[] theirs =
          recorded.stream().flatMapToDouble(r -> Arrays.stream(r.targetLogProbs())).toArray();
      assertThat(ours).hasSameSizeAs(theirs);
      return IntStream.range(0, ours.length)
          .mapToDouble(i -> Math.abs(ours[i] - theirs[i]))
          .toArray();
    }

    @Override
    public void close() {
      model.close();
    }
  }

  @BeforeAll
  static void useOneThread() {
    Torch.useThreads(1); // The models are too small for more.
  }

  @ParameterizedTest
  @CsvSource({
    "fairseq-wmt14, plain, 0.001",
    "fairseq-wmt14, bf16, 0.1",
    "fairseq-wmt14, int8, 0.2",
    "fairseq-wmt19, bf16, 0.1",
    "fairseq-wmt19, int8, 0.2",
    "nllb, bf16, 0.1",
    "nllb, int8, 0.2",
  })
  void otherProductsStayCloseToThePeerInFp32(String name, String products, double meanError)
      throws IOException {
    Optional<ComputeSettings> compute =
        switch (products) {
          case "bf16" -> Optional.of(ComputeSettings.cpuBf16().orElse(plain(Dtype.BF16)));
          case "int8" -> ComputeSettings.cpuInt8();
          default -> Optional.of(plain(Dtype.FP32));
        };
    assumeTrue(compute.isPresent(), "this processor cannot run " + products);
    try (Loaded loaded = Loaded.of(Fixtures.FOLDER.resolve(name), compute.get())) {
      assertThat(Arrays.stream(loaded.errors()).average().orElseThrow()).isLessThan(meanError);
    }
  }

  /** A beam reorders, forks and drops rows; scoring one hypothesis alone does none of that. */
  @ParameterizedTest
  @ValueSource(strings = {"fairseq-conv", "fairseq-wmt19"})
  void eachHypothesisOfABeamScoresAsItDoesAlone(String name) throws IOException {
    try (Loaded loaded = Loaded.of(Fixtures.FOLDER.resolve(name), ComputeSettings.cpuFp32())) {
      List<Recorded> recorded = loaded.recorded();
      SearchSettings settings = SearchSettings.unmasked(11, loaded.end());
      List<Sentence> batch =
          IntStream.range(0, recorded.size())
              .mapToObj(
                  i -> new Sentence(i, recorded.get(i).sourceIds(), loaded.prompt(), 5 + 2 * i))
              .toList();
      List<Outcome> outcomes =
          Search.run(batch, loaded.model(), new BeamSelector(settings), settings, new Meter());

      for (int i = 0; i < recorded.size(); i++) {
        assertThat(outcomes.get(i).prefixes()).hasSize(11);
        for (Prefix prefix : outcomes.get(i).prefixes()) {
          double[] alone = loaded.along(List.of(recorded.get(i)), List.of(prefix.tokens())).get(0);
          assertThat(prefix.logProbs()).containsExactly(alone, within(1e-3));
        }
      }
    }
  }

  /** Each sentence is given a different number of its target's tokens as part of its prompt. */
  @ParameterizedTest
  @ValueSource(strings = {"nllb", "fairseq-conv", "fairseq-wmt19"})
  void forcedPrefixesOfUnequalLengthScoreAsThePeerDoes(String name) throws IOException {
    ComputeSettings padding =
        Processor.here().isX86()
            ? ComputeSettings.onCpu(Products.ONEDNN, Dtype.FP32)
            : ComputeSettings.cpuFp32();
    try (Loaded loaded = Loaded.of(Fixtures.FOLDER.resolve(name), padding)) {
      List<Sentence> batch = new ArrayList<>();
      List<int[]> rests = new ArrayList<>();
      for (Recorded recorded : loaded.recorded()) {
        int[] target = recorded.targetIds();
        int forced = 5 * batch.size() % target.length;
        int[] prompt =
            IntStream.concat(Arrays.stream(loaded.prompt()), Arrays.stream(target, 0, forced))
                .toArray();
        rests.add(Arrays.copyOfRange(target, forced, target.length));
        batch.add(new Sentence(0, recorded.sourceIds(), prompt, target.length - forced, forced));
      }
      SearchSettings settings = SearchSettings.unmasked(1, loaded.end());
      List<Outcome> outcomes =
          Search.run(
              batch, loaded.model(), new ForcedSelector(settings, rests), settings, new Meter());
      double[][] scored;
      try (Model.Steps steps = loaded.model().start(batch, settings)) {
        int[] each = IntStream.range(0, batch.size()).toArray();
        steps.step(
            new Rows(each, each, batch.stream().map(s -> Prefix.EMPTY).toArray(Prefix[]::new)));
        scored = steps.promptLogProbs();
      }

      for (int i = 0; i < batch.size(); i++) {
        double[] rest = outcomes.get(i).prefixes().get(0).logProbs();
        assertThat(DoubleStream.concat(Arrays.stream(scored[i]), Arrays.stream(rest)).toArray())
            .containsExactly(loaded.recorded().get(i).targetLogProbs(), within(1e-3));
      }
    }
  }

  private static ComputeSettings plain(Dtype dtype) {
    return ComputeSettings.onCpu(Products.PLAIN, dtype);
  }
}
