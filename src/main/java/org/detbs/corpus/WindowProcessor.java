package org.detbs.corpus;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Hypothesis;
import org.detbs.Score;
import org.detbs.Translation;
import org.detbs.corpus.format.Decimals;
import org.detbs.corpus.format.Format;
import org.detbs.corpus.format.JsonLines;
import org.detbs.corpus.input.Line;
import org.detbs.corpus.input.Pairs;
import org.detbs.text.SentenceHint;
import org.jspecify.annotations.Nullable;

/**
 * What a run does with a window of inputs: decoding or scoring them. Several threads call it at
 * once.
 */
public interface WindowProcessor<T> {
  /** Returns a result for each input, in order. Their ids count on from {@code first}. */
  List<Result> run(Decoder decoder, List<T> window, long first);

  static WindowProcessor<Line> decoding(DecodeOptions options, Format format) {
    return (decoder, window, first) -> {
      List<String> sentences = window.stream().map(Line::sentence).toList();
      long[] ids = LongStream.range(first, first + window.size()).toArray();
      List<Result> results = new ArrayList<>();
      for (Translation decoded : decoder.decode(sentences, ids, options)) {
        Line line = window.get(results.size());
        Translation translation =
            line.error() == null
                ? decoded
                : new Translation(decoded.id(), line.text(), List.of(), null, line.error());
        results.add(
            new Result(
                line.number(),
                format.record(translation, line.fields()),
                translation.hypotheses().isEmpty(),
                !translation.hypotheses().stream().allMatch(Hypothesis::finished),
                SentenceHint.seemsSeveral(line.sentence()),
                translation.warning(),
                translation.error()));
      }
      return results;
    };
  }

  static WindowProcessor<Pairs.Pair> scoring(
      @Nullable String sourceLanguage, @Nullable String targetLanguage, boolean json) {
    return (decoder, window, first) -> {
      List<String> sources =
          window.stream().map(pair -> pair.error() == null ? pair.source().text() : "").toList();
      List<String> targets =
          window.stream().map(pair -> pair.error() == null ? pair.target().text() : "").toList();
      List<Result> results = new ArrayList<>();
      for (Score scored : decoder.score(sources, targets, sourceLanguage, targetLanguage)) {
        long id = first + results.size();
        long number = window.get(results.size()).source().number();
        String unread = window.get(results.size()).error();
        Score score = unread == null ? scored : new Score(id, Double.NaN, 0, null, unread);
        String record =
            json
                ? JsonLines.record(id, score)
                : Decimals.of(score.logProb(), 4) + "\t" + score.length() + "\n";
        results.add(
            new Result(
                number, record, score.length() == 0, false, false, score.warning(), score.error()));
      }
      return results;
    };
  }
}
