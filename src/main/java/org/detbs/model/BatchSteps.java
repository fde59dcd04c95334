package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.search.Shortlist;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/**
 * One batch on its way through a network. The first step reads all the prompts in one pass, and
 * each later step one token for each hypothesis. An ensemble's members share each step's indices.
 */
final class BatchSteps implements Model.Steps {
  // A small batch's buffer of logits is enlarged to this many rows, to score its prompts in few
  // calls.
  private static final int SCORED_ROWS = 32;

  private final Scope resources = new Scope();
  private final LoadedNetwork network;
  private final Script script;
  private final ComputeSettings compute;
  private final List<Sentence> sentences;
  private final int shared;
  private final List<int[]> prompts; // without the shared tokens
  private final int longestPrompt;
  private final List<IValue> batches = new ArrayList<>(); // one for each body
  private final OutputLayer.Buffer buffer;
  private final int bufferRows;
  private final CachePlan plan;
  private int capacity; // slots of the cache for each sentence
  private double @Nullable [][] promptLogProbs;

  /**
   * Runs the encoders.
   *
   * @param start holds the keys and values of each prompt's first {@code shared} tokens
   */
  BatchSteps(
      LoadedNetwork network,
      List<Sentence> sentences,
      SearchSettings settings,
      @Nullable IValue start,
      int shared) {
    this.network = network;
    script = network.script();
    compute = network.compute();
    this.sentences = sentences;
    this.shared = shared;
    prompts =
        sentences.stream()
            .map(
                sentence -> Arrays.copyOfRange(sentence.prompt(), shared, sentence.prompt().length))
            .toList();
    int[] lengths = prompts.stream().mapToInt(prompt -> prompt.length).toArray();
    if (Arrays.stream(lengths).anyMatch(length -> length == 0)) {
      throw new IllegalArgumentException("a network needs a prompt of at least one token");
    }
    longestPrompt = Arrays.stream(lengths).max().orElseThrow();
    plan = new CachePlan(lengths);
    capacity = longestPrompt + likelySlots(sentences, settings.beamSize());
    int scored = sentences.stream().mapToInt(Sentence::scored).sum();
    bufferRows = Math.max(sentences.size() * settings.beamSize(), Math.min(scored, SCORED_ROWS));
    try {
      for (Body body : network.bodies()) {
        batches.add(resources.own(body.start(sentences)));
      }
      if (start != null) {
        script.run("share", batches.get(0), start);
      }
      buffer = resources.own(network.output().buffer(bufferRows, settings.temperature()));
    } catch (RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  @Override
  public Logits step(Rows rows) {
    try (Scope scope = new Scope()) {
      return rows.step() == 0 ? readPrompts(rows, scope) : readTokens(rows, scope);
    }
  }

  @Override
  public double[][] promptLogProbs() {
    if (promptLogProbs == null) {
      throw new IllegalStateException("the prompts are read in the first step");
    }
    return promptLogProbs;
  }

  @Override
  public void close() {
    resources.close();
  }

  /**
   * Guesses how many slots the outputs take; the cache grows if need be. An output is about as long
   * as its source, and hypotheses differ mostly in their last few tokens.
   */
  private static int likelySlots(List<Sentence> sentences, int beamSize) {
    int tokens =
        sentences.stream()
            .mapToInt(each -> Math.min(each.source().length, each.maxLength()))
            .max()
            .orElseThrow();
    return Math.max(15, tokens) + 3 * beamSize;
  }

  private Logits readPrompts(Rows rows, Scope scope) {
    int[] ends = prompts.stream().mapToInt(prompt -> prompt.length).toArray();
    Arrays.parallelPrefix(ends, Integer::sum);
    int[] lastRows = Arrays.stream(rows.sentences()).map(sentence -> ends[sentence] - 1).toArray();
    RowIndices indices = RowIndices.ofSequences(prompts, shared, lastRows, capacity, compute);
    List<IValue> states = states(upload(indices, scope), scope);
    promptLogProbs = scorePrompts(states, ends);
    return logitsOf(states, lastRows);
  }

  private Logits readTokens(Rows rows, Scope scope) {
    CachePlan.Step step = plan.next(rows.sentences(), rows.parents());
    if (step.span() > capacity) {
      capacity = step.span() + (step.span() - longestPrompt + 1) / 2;
    }
    int[] positions = new int[rows.size()];
    Arrays.setAll(
        positions, row -> sentences.get(rows.sentences()[row]).prompt().length + rows.step() - 1);
    Optional<OutputLayer.Input> onDevice = buffer.nextInput(rows.size()).map(scope::own);
    int[] tokens = new int[onDevice.isPresent() ? 0 : rows.size()];
    Arrays.setAll(tokens, rows::lastToken);
    int[] parents = onDevice.isPresent() ? RowIndices.NONE : rows.parents();
    IValue uploaded =
        upload(
            RowIndices.ofStep(tokens, parents, positions, step, shared, capacity, compute), scope);
    onDevice.ifPresent(input -> script.run("set_input", uploaded, input.tokens(), input.parents()));
    return network.logits(states(uploaded, scope), rows.size(), buffer);
  }

  private IValue upload(RowIndices indices, Scope scope) {
    try (IValue packed = buffer.upload(script, compute.device(), indices.packed())) {
      return scope.own(indices.unpack(script, packed));
    }
  }

  private List<IValue> states(IValue rows, Scope scope) {
    List<IValue> states = new ArrayList<>();
    for (int i = 0; i < batches.size(); i++) {
      states.add(scope.own(network.bodies().get(i).states(batches.get(i), rows)));
    }
    return states;
  }

  private Logits logitsOf(List<IValue> states, int[] rows) {
    int[] padded = RowIndices.padded(rows, compute);
    try (Scope scope = new Scope()) {
      List<IValue> picked = new ArrayList<>();
      for (IValue each : states) {
        picked.add(scope.own(script.call("picked", each, padded)));
      }
      return network.logits(picked, rows.length, buffer);
    }
  }

  /** Takes the states of all prompts' tokens, and the row after each prompt's last. */
  private double[][] scorePrompts(List<IValue> states, int[] ends) {
    int total = sentences.stream().mapToInt(Sentence::scored).sum();
    int[] rows = new int[total]; // The row before a token predicts it.
    int[][] tokens = new int[total][];
    for (int i = 0, next = 0; i < ends.length; i++) {
      int[] prompt = prompts.get(i);
      for (int back = sentences.get(i).scored(); back > 0; back--, next++) {
        rows[next] = ends[i] - back - 1;
        tokens[next] = new int[] {prompt[prompt.length - back]};
      }
    }
    double[] all = new double[total];
    for (int first = 0; first < total; first += bufferRows) {
      int count = Math.min(bufferRows, total - first);
      Logits logits = logitsOf(states, Arrays.copyOfRange(rows, first, first + count));
      Shortlist[] normalisers = logits.scan(1, new int[count][0], new int[count][0]);
      float[][] gathered = logits.gather(Arrays.copyOfRange(tokens, first, first + count));
      for (int i = 0; i < count; i++) {
        all[first + i] = normalisers[i].softmax().plain(gathered[i][0]);
      }
    }
    double[][] bySentence = new double[ends.length][];
    for (int i = 0, first = 0; i < ends.length; first += bySentence[i++].length) {
      bySentence[i] = Arrays.copyOfRange(all, first, first + sentences.get(i).scored());
    }
    return bySentence;
  }
}
