package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.detbs.select.Beams.END;
import static org.detbs.select.Beams.OFF;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.detbs.cuda.LogitsTensor.Format;
import org.detbs.scope.Scope;
import org.detbs.search.Ban;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Outcome;
import org.detbs.search.Prefix;
import org.detbs.search.ScriptedModel;
import org.detbs.search.Search;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.detbs.select.Beams;
import org.detbs.select.DeterminantalSelector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.select.DeterminantalSettings.Form;
import org.detbs.select.SelectorContract;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The suite of every selector, and then whole searches, held against the CPU's selector. */
@OnEmulator
abstract class CudaSelectorContract extends SelectorContract {
  static final DeterminantalSettings DEFAULTS = Beams.settings(Form.ADDITIVE, 0.1, 2);

  static Gpu gpu;

  @BeforeAll
  static void open() {
    gpu = new Gpu(0);
    // The library handles stay with the device, so they must not count against the first test.
    try (Scope borrower = new Scope()) {
      gpu.lendAlgebra(borrower);
      gpu.lendAlgebra(borrower);
    }
  }

  @AfterAll
  static void close() {
    if (gpu != null) {
      gpu.close();
    }
  }

  @Test
  void searchesAsTheCpuDoesWhileSentencesEndAtDifferentSteps() {
    List<Outcome> outcomes =
        assertSameAsCpu(300, sentences(5, 12), SearchSettings.unmasked(5, END), DEFAULTS);

    assertThat(outcomes.stream().map(CudaSelectorContract::longest).distinct())
        .hasSizeGreaterThan(2);
  }

  @Test
  void searchesAsTheCpuDoesWith58101Tokens() {
    SearchSettings search = new SearchSettings(4, 0.8, END, 2, 2, new int[] {1, 58_100});
    assertSameAsCpu(58_101, sentences(2, 3), search, Beams.settings(Form.PRODUCT, 2, OFF));
  }

  @Test
  void searchesAsTheCpuDoesWithABeamOf64() {
    assertSameAsCpu(90, sentences(1, 3), SearchSettings.unmasked(64, END), DEFAULTS);
  }

  @Test
  void searchesAsTheCpuDoesAtOrder8WithMoreTokensThanABlockHasThreads() {
    int length = Kernels.THREADS + 4;
    assertSameAsCpu(
        9,
        sentences(1, length),
        new SearchSettings(2, 1, END, length, 0, new int[0]),
        new DeterminantalSettings(Form.PRODUCT, 4, OFF, 8, 0.7, false, false, true));
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void readsBorrowedLogitsAndFeedsTheModelOnTheDevice(Format format) {
    SearchSettings search = SearchSettings.unmasked(4, END);
    List<Sentence> batch = sentences(4, 5);
    LendingModel model = new LendingModel(gpu, 2100, format);

    List<Outcome> outcomes = run(batch, model, selector(search, DEFAULTS), search);

    assertSame(outcomes, run(batch, model.onHost(), cpu(search, DEFAULTS), search));
    assertThat(model.fedSteps()).isEqualTo(4);
  }

  @Test
  void endsAtAnyOfThousandsOfEndTokensAndStillFeedsTheModel() {
    int[] ends = IntStream.range(0, 6000).filter(v -> v % 3 == 0).toArray();
    SearchSettings search = new SearchSettings(4, 1, ends, 2, 0, new int[] {1}, List.of());
    List<Sentence> batch = sentences(3, 6);
    LendingModel model = new LendingModel(gpu, 6000, Format.FP32);

    List<Outcome> outcomes = run(batch, model, selector(search, DEFAULTS), search);

    assertSame(outcomes, run(batch, model.onHost(), cpu(search, DEFAULTS), search));
    assertThat(outcomes.stream().flatMap(outcome -> outcome.prefixes().stream()))
        .allMatch(prefix -> prefix.length() > 2)
        .anyMatch(prefix -> prefix.finished() && prefix.tokens()[prefix.length() - 1] != END);
    assertThat(model.fedSteps()).isGreaterThanOrEqualTo(3);
  }

  @ParameterizedTest
  @EnumSource(Form.class)
  void searchesAsTheCpuDoesWhenMasksLeaveFewTokensOrNone(Form form) {
    int vocabulary = 4500;
    Ban nearlyAll =
        (output, isLast) -> {
          int last = output.length == 0 ? 2 : output[output.length - 1];
          int spacing = last % 2 == 0 ? 700 + last % 7 : 1;
          // After an odd token nothing is left, and after an even one about six tokens are.
          return IntStream.range(0, vocabulary)
              .filter(v -> spacing == 1 || v % spacing != 2)
              .toArray();
        };
    SearchSettings search =
        new SearchSettings(8, 0.8, new int[] {END}, 0, 0, new int[] {1}, List.of(nearlyAll));

    assertSameAsCpu(vocabulary, sentences(2, 4), search, Beams.settings(form, 0.5, OFF));
  }

  @Test
  void makesNoPickWhenEveryTokenIsMasked() {
    int[] all = IntStream.range(0, 2100).toArray();
    SearchSettings search = new SearchSettings(3, 1, END, 0, 0, all);

    assertThat(
            run(sentences(2, 3), ScriptedModel.arbitrary(2100), selector(search, DEFAULTS), search))
        .map(Outcome::failure)
        .containsOnly("the masks left no token that may come next");
  }

  @Test
  void uploadsALargeMaskOnceHoweverManyRowsHaveIt() {
    int[] ends = IntStream.range(0, 3000).filter(v -> v % 3 != 1).toArray();
    SearchSettings search = new SearchSettings(4, 1, ends, 9, 0, new int[] {1}, List.of());

    List<Emulator.Counts> steps = countSteps(sentences(3, 3), 3000, search);

    assertThat(steps.get(2).bytesToDevice()).isBetween(4L * ends.length, 5L * ends.length);
  }

  @Test
  void goesThroughABatchInSlicesWhenMemoryIsShort() {
    SearchSettings search = SearchSettings.unmasked(6, END);
    Emulator.configure(Emulator.ARCHITECTURE, 120_000, 1);

    assertSameAsCpu(40, sentences(7, 4), search, DEFAULTS);
  }

  @Test
  void saysWhenMemoryRunsOutAndFreesWhatItTook() {
    Emulator.configure(Emulator.ARCHITECTURE, 20_000, 1);

    assertThatThrownBy(
            () -> assertSameAsCpu(40, sentences(7, 40), SearchSettings.unmasked(6, END), DEFAULTS))
        .isInstanceOf(GpuMemoryException.class);
    assertThat(gpu.freeBytes()).isEqualTo(20_000);
  }

  @Test
  void givesTheSameBitsInAnyOrderOfThreads() {
    List<List<Selection>> runs = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      Emulator.configure(Emulator.ARCHITECTURE, Emulator.MEMORY, 1_000_003L * seed);
      runs.add(probe());
    }
    assertThat(runs).allSatisfy(run -> assertThat(run).isEqualTo(runs.get(0)));
  }

  @Test
  void servesSeveralThreadsAtOnce() {
    List<Selection> alone = probe();
    CompletableFuture<List<Selection>> other =
        CompletableFuture.supplyAsync(this::probe, task -> new Thread(task).start());

    assertThat(probe()).isEqualTo(alone);
    assertThat(other.join()).isEqualTo(alone);
  }

  @Test
  void refusesABeamWiderThanItsLimit() {
    assertThatThrownBy(() -> selector(SearchSettings.unmasked(Gpu.MAX_BEAM + 1, END), DEFAULTS))
        .hasMessageContaining("at most 256, not 257");
  }

  /** Returns the selector's counts for each step but the first, with the logits on the device. */
  List<Emulator.Counts> countSteadySteps(int sentences, int k) {
    int steps = 5;
    SearchSettings search = new SearchSettings(k, 1, END, steps, 2, new int[] {1});
    List<Emulator.Counts> counts = countSteps(sentences(sentences, steps), 200, search);
    assertThat(counts).hasSize(steps);
    return counts.subList(1, steps);
  }

  private List<Emulator.Counts> countSteps(
      List<Sentence> batch, int vocabulary, SearchSettings search) {
    List<Emulator.Counts> counts = new ArrayList<>();
    try (Selector selector = selector(search, DEFAULTS)) {
      Selector counted =
          (beams, logits) -> {
            List<Selection> selections = new ArrayList<>();
            counts.add(Emulator.during(() -> selections.addAll(selector.select(beams, logits))));
            return selections;
          };
      run(batch, new LendingModel(gpu, vocabulary, Format.FP32), counted, search);
    }
    return counts;
  }

  /** Shows that the emulator would catch the loss of any one barrier in these files. */
  void assertEveryBarrierIsNeeded(String... files) throws IOException {
    List<Selection> sound = probe();
    List<String> sites = new ArrayList<>();
    for (String file : files) {
      List<String> lines = Files.readAllLines(Path.of("kernels", file));
      IntStream.range(0, lines.size())
          .filter(i -> lines.get(i).contains("__syncthreads()"))
          .forEach(i -> sites.add(file + ":" + (i + 1)));
    }
    assertThat(sites).isNotEmpty();
    assertThat(sites.stream().filter(site -> survivesWithout(site, sound))).isEmpty();
  }

  private boolean survivesWithout(String barrier, List<Selection> sound) {
    Emulator.dropBarrier(barrier);
    try {
      return probe().equals(sound);
    } catch (RuntimeException | AssertionError caught) {
      return false;
    }
  }

  /** Returns every selection of a short search. */
  private List<Selection> probe() {
    SearchSettings search = SearchSettings.unmasked(4, END);
    List<Selection> all = new ArrayList<>();
    try (Selector selector = selector(search, DEFAULTS)) {
      Selector recording =
          (beams, logits) -> {
            try {
              List<Selection> selections = selector.select(beams, logits);
              all.addAll(selections);
              return selections;
            } finally {
              Emulator.recover(); // so that memory can be freed after a fault
            }
          };
      run(sentences(2, 3), new LendingModel(gpu, 4500, Format.FP32), recording, search);
    }
    return all;
  }

  private List<Outcome> assertSameAsCpu(
      int vocabulary, List<Sentence> batch, SearchSettings search, DeterminantalSettings settings) {
    List<Outcome> outcomes =
        run(batch, ScriptedModel.arbitrary(vocabulary), selector(search, settings), search);
    assertSame(
        outcomes, run(batch, ScriptedModel.arbitrary(vocabulary), cpu(search, settings), search));
    return outcomes;
  }

  static void assertSame(List<Outcome> got, List<Outcome> want) {
    assertThat(got).allMatch(outcome -> !outcome.prefixes().isEmpty());
    assertThat(got)
        .usingRecursiveComparison()
        .withEqualsForType((a, b) -> Math.abs(a - b) < 1e-5, Double.class)
        .isEqualTo(want);
  }

  static List<Outcome> run(
      List<Sentence> batch, Model model, Selector selector, SearchSettings search) {
    try (selector) {
      return Search.run(batch, model, selector, search, new Meter());
    }
  }

  static Selector cpu(SearchSettings search, DeterminantalSettings settings) {
    return new DeterminantalSelector(search, settings);
  }

  /** Returns sources of growing length, after which the scripted model ends ever later. */
  static List<Sentence> sentences(int count, int maxLength) {
    return IntStream.range(0, count)
        .mapToObj(i -> new Sentence(i, new int[1 + i], maxLength))
        .toList();
  }

  private static int longest(Outcome outcome) {
    return outcome.prefixes().stream().mapToInt(Prefix::length).max().orElseThrow();
  }
}
