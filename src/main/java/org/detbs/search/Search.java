package org.detbs.search;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CancellationException;

/**
 * The paper's recursion, for a batch of sentences in lockstep: step the model, select, advance.
 * Finished hypotheses skip the model, and a sentence that has ended leaves the batch.
 */
public final class Search {
  private final SearchSettings settings;
  private final Outcome[] outcomes; // by place in the batch
  private List<Beam> beams = new ArrayList<>(); // those that go on
  private int[] parentRows; // for each of their unfinished hypotheses, its row in the last step

  private double[][] forcedLogProbs = {}; // by place in the batch, if any sentence has a prefix

  private Search(List<Sentence> batch, SearchSettings settings) {
    this.settings = settings;
    outcomes = new Outcome[batch.size()];
    parentRows = new int[batch.size()];
    for (int i = 0; i < batch.size(); i++) {
      beams.add(new Beam(i, batch.get(i), List.of(Prefix.EMPTY)));
      parentRows[i] = i;
    }
  }

  /**
   * Returns an outcome for each sentence of the batch.
   *
   * @throws CancellationException at the next step, if the thread is interrupted
   */
  public static List<Outcome> run(
      List<Sentence> batch, Model model, Selector selector, SearchSettings settings, Meter meter) {
    return run(batch, model, selector, settings, meter, () -> {});
  }

  /** Does the same, and calls {@code beforeStep} before each step of the model. */
  public static List<Outcome> run(
      List<Sentence> batch,
      Model model,
      Selector selector,
      SearchSettings settings,
      Meter meter,
      Runnable beforeStep) {
    Search search = new Search(batch, settings);
    long start = System.nanoTime();
    try (Model.Steps steps = model.start(batch, settings)) {
      while (!search.beams.isEmpty()) {
        if (Thread.currentThread().isInterrupted()) {
          throw new CancellationException("the search was interrupted");
        }
        long preparing = System.nanoTime();
        selector.prepare(search.beams);
        long prepareNanos = System.nanoTime() - preparing;
        Rows rows = search.rows();
        beforeStep.run();
        Logits logits = steps.step(rows);
        if (rows.step() == 0 && batch.stream().anyMatch(sentence -> sentence.scored() > 0)) {
          search.forcedLogProbs = steps.promptLogProbs();
        }
        long stepped = System.nanoTime();
        search.advance(
            selector.select(search.beams, logits).stream().map(logits::explain).toList());
        long selected = System.nanoTime();

        meter.rows().add(rows.size());
        meter.modelNanos().add(stepped - start - prepareNanos);
        meter.selectionNanos().add(selected - stepped + prepareNanos);
        start = selected;
      }
    }
    return Arrays.asList(search.outcomes);
  }

  private Prefix forced(Beam beam) {
    int[] tokens = beam.sentence().scoredTokens();
    return tokens.length == 0
        ? Prefix.EMPTY
        : new Prefix(tokens, forcedLogProbs[beam.index()], 0, false);
  }

  private Rows rows() {
    int[] sentences = new int[parentRows.length];
    Prefix[] prefixes = new Prefix[parentRows.length];
    int row = 0;
    for (Beam beam : beams) {
      for (Prefix prefix : beam.prefixes()) {
        if (!prefix.finished()) {
          sentences[row] = beam.index();
          prefixes[row++] = prefix;
        }
      }
    }
    return new Rows(sentences, parentRows, prefixes);
  }

  private void advance(List<Selection> selections) {
    List<Beam> next = new ArrayList<>();
    int[] parents = new int[selections.stream().mapToInt(s -> s.picks().size()).sum()];
    int count = 0;
    int firstRow = 0;
    for (int i = 0; i < beams.size(); i++) {
      Beam beam = beams.get(i);
      Selection selection = selections.get(i);
      Beam advanced = beam.advance(selection.picks(), settings);
      if (selection.failure() != null) {
        outcomes[beam.index()] = Outcome.failed(selection.failure());
      } else if (!Double.isFinite(forced(beam).logProb())) {
        outcomes[beam.index()] = Outcome.failed("the model cannot output the prefix");
      } else if (selection.picks().isEmpty()) {
        outcomes[beam.index()] = Outcome.failed("the masks left no token that may come next");
      } else if (advanced.ended()) {
        outcomes[beam.index()] = new Outcome(forced(beam), advanced.prefixes(), null);
      } else {
        next.add(advanced);
        int[] rowOf = beam.rowsFrom(firstRow);
        for (int j = 0; j < advanced.size(); j++) {
          if (!advanced.get(j).finished()) {
            parents[count++] = rowOf[selection.picks().get(j).parent()];
          }
        }
      }
      firstRow += beam.rows();
    }
    beams = next;
    parentRows = Arrays.copyOf(parents, count);
  }
}
