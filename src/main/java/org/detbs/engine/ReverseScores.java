package org.detbs.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.detbs.prompt.PromptTokenizer;
import org.detbs.search.Meter;

/**
 * Scores a batch's candidates by a model of the other direction: log p(source | candidate). All the
 * candidates of the batch are scored together, on the thread that searched it.
 */
final class ReverseScores {
  private final Scoring scoring;
  private final Function<List<Scoring.Pair>, Window> windows;
  private final Batching batching;
  private final double weight;

  /** Throws a {@link Refusal} if the reverse model does not take the languages, swapped. */
  ReverseScores(LoadedModel reverse, Backend backend, Meter meter, Plan plan, Reading reading) {
    if (reverse.tokenizer() instanceof PromptTokenizer) {
      throw new Refusal(
          "the reverse model is a language model; it must be a translation model with an encoder");
    }
    try {
      scoring = new Scoring(reverse, reading.reversed());
    } catch (Refusal e) {
      throw new Refusal("the reverse model: " + e.getMessage(), e);
    }
    windows =
        pairs ->
            new Window(
                scoring, reverse.model(), backend, meter, () -> {}, pairs, new long[pairs.size()]);
    batching = backend.batching(plan, reverse.model()).inOneLane();
    weight = plan.selection().reverse().weight();
  }

  /** Returns, for each sentence, the result of scoring each of its candidates. */
  List<List<Decoded>> of(List<String> sources, List<List<Decoded.Output>> candidates) {
    List<Scoring.Pair> pairs = new ArrayList<>();
    for (int i = 0; i < sources.size(); i++) {
      for (Decoded.Output candidate : candidates.get(i)) {
        pairs.add(new Scoring.Pair(candidate.text(), sources.get(i)));
      }
    }
    Window window = windows.apply(pairs);
    window.batches(batching).forEach(Runnable::run);
    List<Decoded> results = window.results();
    List<List<Decoded>> bySentence = new ArrayList<>();
    int start = 0;
    for (List<Decoded.Output> own : candidates) {
      bySentence.add(results.subList(start, start + own.size()));
      start += own.size();
    }
    return bySentence;
  }

  /**
   * Returns what to add to the log-probability of each of a sentence's candidates. One that the
   * reverse model cannot read, such as a blank one, counts as the worst of those that it can.
   *
   * @throws IllegalArgumentException if it can score none of them
   */
  double[] bonuses(List<Decoded> scores) {
    double worst =
        scores.stream()
            .flatMap(score -> score.outputs().stream())
            .mapToDouble(Decoded.Output::score)
            .min()
            .orElseThrow(
                () ->
                    new IllegalArgumentException("in the reverse model, " + scores.get(0).error()));
    return scores.stream()
        .mapToDouble(
            score -> weight * (score.outputs().isEmpty() ? worst : score.outputs().get(0).score()))
        .toArray();
  }
}
