package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.Arrays;
import java.util.List;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;

/** One batch on its way through the Transformer. */
final class TransformerSteps implements Model.Steps {
  private final Script script;
  private final ComputeSettings compute;
  private final IValue batch;
  private final OutputLayer.Buffer logits;
  private final int[] prompt;
  private final CachePlan plan;
  private int sentences;
  private int slots;
  private int position;

  private TransformerSteps(
      Script script,
      ComputeSettings compute,
      IValue batch,
      OutputLayer.Buffer logits,
      List<Sentence> sources,
      int slots) {
    this.script = script;
    this.compute = compute;
    this.batch = batch;
    this.logits = logits;
    this.slots = slots;
    prompt = sources.get(0).prompt();
    sentences = sources.size();
    plan = new CachePlan(sentences);
  }

  /** Runs the encoder. */
  static TransformerSteps start(
      Script script,
      ComputeSettings compute,
      IValue encoder,
      IValue decoder,
      OutputLayer output,
      List<Sentence> sources,
      SearchSettings settings) {
    int[] lengths = sources.stream().mapToInt(s -> s.source().length).toArray();
    int[] tokens = new int[Arrays.stream(lengths).sum()];
    int[] positions = new int[tokens.length];
    int[] places = new int[tokens.length];
    for (int place = 0, row = 0; place < lengths.length; place++) {
      for (int position = 0; position < lengths[place]; position++, row++) {
        tokens[row] = sources.get(place).source()[position];
        positions[row] = position;
        places[row] = place;
      }
    }
    Grid grid = Grid.of(places, lengths.length);
    int rows = compute.paddedRows(tokens.length);
    int slots = 16 + 3 * settings.beamSize(); // a first guess; the cache grows
    try (Scope scope = new Scope()) {
      IValue batch =
          scope.own(
              script.call(
                  "start",
                  encoder,
                  decoder,
                  Grid.pad(tokens, rows),
                  Grid.pad(positions, rows),
                  lengths,
                  grid.cellRows(),
                  Grid.pad(grid.rowCells(), rows),
                  slots));
      OutputLayer.Buffer logits =
          output.buffer(lengths.length * settings.beamSize(), settings.temperature());
      return new TransformerSteps(script, compute, scope.release(batch), logits, sources, slots);
    }
  }

  @Override
  public Logits step(Rows rows) {
    int[] tokens = new int[rows.size()];
    if (rows.step() > 0) {
      Arrays.setAll(tokens, rows::lastToken);
    } else {
      for (int i = 0; i < prompt.length - 1; i++) {
        Arrays.fill(tokens, prompt[i]);
        read(tokens, rows).close();
      }
      Arrays.fill(tokens, prompt[prompt.length - 1]);
    }
    try (IValue states = read(tokens, rows)) {
      return logits.write(states, rows.size());
    }
  }

  @Override
  public void close() {
    try (batch) {
      logits.close();
    }
  }

  private OutputLayer.Input upload(int[] tokens, Rows rows) {
    try (Scope scope = new Scope()) {
      IValue first = scope.own(script.call("indices", batch, tokens));
      IValue second = script.call("indices", batch, rows.parents());
      return new OutputLayer.Input(scope.release(first), second);
    }
  }

  /** Gives each row a token, and returns the decoder's states. */
  private IValue read(int[] tokens, Rows rows) {
    CachePlan.Step step = plan.next(rows.sentences(), rows.parents());
    if (step.sentences() < sentences) {
      sentences = step.sentences();
      script.run("compact", batch, step.movedFrom(), step.movedTo(), sentences);
    }
    if (step.span() > slots) {
      slots = step.span() * 3 / 2;
      script.run("grow", batch, slots);
    }
    Grid grid = Grid.of(step.places(), sentences);
    int padded = compute.paddedRows(rows.size());
    try (OutputLayer.Input input =
        logits.nextInput(rows.size()).orElseGet(() -> upload(Grid.pad(tokens, padded), rows))) {
      return script.call(
          "step",
          batch,
          input.tokens(),
          input.parents(),
          position++,
          step.places(),
          step.slots(),
          step.span(),
          grid.cellRows(),
          Grid.pad(grid.rowCells(), padded));
    }
  }
}
