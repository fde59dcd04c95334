package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.detbs.network.Transformer;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Prefix;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.search.Shortlist;

/**
 * Drives a model as a search would, but with random tokens and parents that depend on a sentence
 * alone: hypotheses fork and die, and sentences end at different steps.
 */
final class Trial {
  static final int PAD = 0;
  static final int[] START = tokens(new Random(7), 21); // more than a vector of keys
  private static final int BEAM = 3;

  /** A hypothesis, with the log-probabilities of its prompt's scored tokens and of its own. */
  record Path(Sentence sentence, int[] tokens, double[] logProbs) {
    Path extend(int token, double logProb) {
      return new Path(
          sentence,
          IntStream.concat(Arrays.stream(tokens), IntStream.of(token)).toArray(),
          DoubleStream.concat(Arrays.stream(logProbs), DoubleStream.of(logProb)).toArray());
    }
  }

  private Trial() {}

  /**
   * Returns sentences with unequal sources, prompts and limits. Each prompt has the given start.
   */
  static List<Sentence> sentences(boolean hasEncoder, int[] start) {
    int[][] shapes = { // source, prompt, scored, output
      {3, 1, 0, 1}, {19, 20, 19, 4}, {1, 2, 1, 14}, {7, 19, 17, 2}, {5, 6, 0, 30}, {9, 1, 0, 4}
    };
    Random random = new Random(3);
    List<Sentence> sentences = new ArrayList<>();
    for (int[] shape : shapes) {
      int[] source = tokens(random, hasEncoder ? shape[0] : 0);
      int[] prompt =
          IntStream.concat(Arrays.stream(start), Arrays.stream(tokens(random, shape[1]))).toArray();
      sentences.add(new Sentence(sentences.size(), source, prompt, shape[3], shape[2]));
    }
    return sentences;
  }

  /** Returns every sentence's last hypotheses, in the order of the batch. */
  static List<Path> run(Model model, List<Sentence> batch) {
    List<Random> randoms = batch.stream().map(sentence -> new Random(sentence.line())).toList();
    List<Path> ended = new ArrayList<>();
    List<Path> paths = new ArrayList<>();
    int[] parents = IntStream.range(0, batch.size()).toArray();
    batch.forEach(sentence -> paths.add(new Path(sentence, new int[0], new double[0])));
    try (Model.Steps steps =
        model.start(batch, new SearchSettings(BEAM, 0.7, 1, 0, 0, new int[0]))) {
      while (!paths.isEmpty()) {
        int[] sentences = paths.stream().mapToInt(path -> batch.indexOf(path.sentence())).toArray();
        Prefix[] prefixes = paths.stream().map(Trial::prefix).toArray(Prefix[]::new);
        Logits logits = steps.step(new Rows(sentences, parents, prefixes));
        List<Path> before = new ArrayList<>(paths);
        if (prefixes[0].length() == 0) {
          double[][] scored = steps.promptLogProbs();
          before.replaceAll(
              path ->
                  new Path(path.sentence(), new int[0], scored[batch.indexOf(path.sentence())]));
        }
        double[][] logProbs = logProbs(logits, before.size());
        paths.clear();
        IntStream.Builder chosen = IntStream.builder();
        for (int sentence : Arrays.stream(sentences).distinct().toArray()) {
          int[] own =
              IntStream.range(0, sentences.length).filter(r -> sentences[r] == sentence).toArray();
          Random random = randoms.get(sentence);
          for (int i = 1 + random.nextInt(BEAM); i > 0; i--) {
            int parent = own[random.nextInt(own.length)];
            int token = tokens(random, 1)[0];
            Path path = before.get(parent).extend(token, logProbs[parent][token]);
            if (path.tokens().length == path.sentence().maxLength()) {
              ended.add(path);
            } else {
              paths.add(path);
              chosen.add(parent);
            }
          }
        }
        parents = chosen.build().toArray();
      }
    }
    ended.sort((a, b) -> Long.compare(a.sentence().line(), b.sentence().line()));
    return ended;
  }

  static double[] flat(List<Path> paths) {
    return paths.stream().flatMapToDouble(path -> Arrays.stream(path.logProbs())).toArray();
  }

  /** Returns what {@link #flat} should, by the definition. */
  static double[] expected(Transformer network, List<Path> paths) {
    SlowTransformer slow = new SlowTransformer(network, PAD);
    DoubleStream.Builder all = DoubleStream.builder();
    for (Path path : paths) {
      Sentence sentence = path.sentence();
      int[] whole =
          IntStream.concat(Arrays.stream(sentence.prompt()), Arrays.stream(path.tokens()))
              .toArray();
      int first = sentence.prompt().length - 1 - sentence.scored();
      Arrays.stream(slow.logProbs(sentence.source(), whole)).skip(first).forEach(all);
    }
    return all.build().toArray();
  }

  private static double[][] logProbs(Logits logits, int rows) {
    int[][] every = new int[rows][];
    Arrays.fill(every, IntStream.range(0, RandomNetworks.VOCABULARY).toArray());
    Shortlist[] scans = logits.scan(1, new int[rows][0], new int[rows][0]);
    float[][] gathered = logits.gather(every);
    double[][] logProbs = new double[rows][RandomNetworks.VOCABULARY];
    for (int i = 0; i < rows; i++) {
      int row = i;
      assertThat(gathered[row][PAD]).isEqualTo(Float.NEGATIVE_INFINITY);
      Arrays.setAll(logProbs[row], token -> scans[row].softmax().plain(gathered[row][token]));
    }
    return logProbs;
  }

  private static Prefix prefix(Path path) {
    return new Prefix(path.tokens(), new double[path.tokens().length], 0, false);
  }

  private static int[] tokens(Random random, int count) {
    return random.ints(count, 1, RandomNetworks.VOCABULARY).toArray();
  }
}
