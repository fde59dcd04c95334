package org.detbs.eval;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Measures a corpus's sets of outputs against its references and its accepted translations. */
public final class Evaluator {
  private final List<List<String>> references;
  private final List<AcceptedList> accepted;
  private final BleuTokenizer tokenizer;
  private final boolean ignoresCase;

  /**
   * Takes one entry for each sentence in either list, or in both.
   *
   * @param references if empty, the accepted translations serve as the references. BLEU and chrF
   *     against them ignore case, because STAPLE's lists are in lower case.
   * @param accepted empty if there are no such lists
   */
  public Evaluator(
      List<List<String>> references, List<AcceptedList> accepted, BleuTokenizer tokenizer) {
    ignoresCase = references.isEmpty();
    this.references =
        ignoresCase ? accepted.stream().map(list -> lower(list.texts())).toList() : references;
    this.accepted = accepted;
    this.tokenizer = tokenizer;
  }

  /** Returns, for each sentence, the texts that BLEU is measured against. */
  public List<List<String>> references() {
    return references;
  }

  public List<AcceptedList> accepted() {
    return accepted;
  }

  public BleuTokenizer tokenizer() {
    return tokenizer;
  }

  /** Returns the evaluator of the first sentences alone. */
  public Evaluator first(int count) {
    return new Evaluator(
        ignoresCase ? List.of() : references.subList(0, count),
        accepted.isEmpty() ? accepted : accepted.subList(0, count),
        tokenizer);
  }

  /** Takes each sentence's outputs. A sentence with neither outputs nor references is left out. */
  public Evaluation measure(List<OutputSet> sets) {
    int[] kept =
        IntStream.range(0, sets.size())
            .filter(i -> !sets.get(i).texts().isEmpty() || !written(i).equals(List.of("")))
            .toArray();
    Bleu firstBleu = new Bleu();
    Chrf firstChrf = new Chrf();
    List<Map<Measure, Double>> scores =
        Arrays.stream(kept)
            .parallel()
            .mapToObj(i -> score(i, sets.get(i).texts(), firstBleu, firstChrf))
            .toList();

    Map<Measure, Double> measures = new EnumMap<>(Measure.class);
    Map<Measure, double[]> bySentence = new EnumMap<>(Measure.class);
    for (Measure measure : Measure.values()) {
      if (!measure.needsAcceptedLists() || !accepted.isEmpty()) {
        double[] values =
            scores.stream().mapToDouble(s -> s.getOrDefault(measure, Double.NaN)).toArray();
        measures.put(measure, mean(values));
        if (measure.isKeptBySentence()) {
          bySentence.put(measure, values);
        }
      }
    }
    measures.put(
        Measure.DIVERSITY,
        mean(
            Stream.of(Measure.D1, Measure.D2, Measure.D3, Measure.D4)
                .mapToDouble(d -> measures.getOrDefault(d, Double.NaN))
                .toArray()));
    measures.put(Measure.CORPUS_BLEU, firstBleu.corpus());
    measures.put(Measure.CHRF, firstChrf.score());
    addShares(measures, Arrays.stream(kept).mapToObj(sets::get).toList());
    return new Evaluation(kept.length, measures, bySentence);
  }

  /** Returns one set's measures, and adds its first output to the corpus's BLEU and chrF. */
  private Map<Measure, Double> score(int i, List<String> texts, Bleu firstBleu, Chrf firstChrf) {
    List<String> wanted = written(i);
    List<Ngrams> wantedWords = words(wanted);
    List<Ngrams> outputs = words(texts);
    List<String> judged = ignoresCase ? lower(texts) : texts;

    Map<Measure, Double> scores = new EnumMap<>(Measure.class);
    scores.putAll(SetScores.quality(ignoresCase ? words(judged) : outputs, wantedWords));
    scores.putAll(SetScores.diversity(outputs));
    scores.put(
        Measure.OVERLAP, SetScores.overlap(texts.stream().map(tokenizer::plainWords).toList()));
    if (!accepted.isEmpty()) {
      scores.putAll(accepted.get(i).score(texts));
    }
    String first = judged.isEmpty() ? "" : judged.get(0);
    firstBleu.add(Ngrams.ofWords(first, tokenizer), wantedWords);
    firstChrf.add(first, wanted);
    return scores;
  }

  /** Returns a sentence's references that are not blank, or one empty text if there are none. */
  private List<String> written(int i) {
    List<String> written = references.get(i).stream().filter(r -> !r.isBlank()).toList();
    return written.isEmpty() ? List.of("") : written;
  }

  private static void addShares(Map<Measure, Double> measures, List<OutputSet> sets) {
    double outputs = sets.stream().mapToDouble(set -> set.texts().size()).sum();
    double distinct = sets.stream().mapToDouble(set -> Set.copyOf(set.texts()).size()).sum();
    boolean known = sets.stream().allMatch(set -> set.unfinished() != OutputSet.UNKNOWN);
    measures.put(Measure.REPEATED, 1 - distinct / outputs);
    measures.put(
        Measure.UNFINISHED,
        known ? sets.stream().mapToDouble(OutputSet::unfinished).sum() / outputs : Double.NaN);
  }

  private List<Ngrams> words(List<String> texts) {
    return texts.stream().map(text -> Ngrams.ofWords(text, tokenizer)).toList();
  }

  private static List<String> lower(List<String> texts) {
    return texts.stream().map(text -> text.toLowerCase(Locale.ROOT)).toList();
  }

  /** Returns the mean of the values that are defined, or NaN if none is. */
  private static double mean(double[] values) {
    return Arrays.stream(values).filter(x -> !Double.isNaN(x)).average().orElse(Double.NaN);
  }
}
