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

/**
 * What a run does with a window of inputs: decoding or scoring them. Several threads call it at
 * once. An input that could not be read goes to the decoder as a blank, so the others keep their
 * places, and gets its error back afterwards.
 */
public interface WindowProcessor<T> {
  /** Returns a result for each input, in order. Their ids count on from {@code first}. */
  List<Result> run(Decoder decoder, List<T> window, long first);

  static WindowProcessor<Line> decoding(DecodeOptions options, Format format) {
    return (decoder, window, first) -> {
      List<String> sentences = window.stream().map(Line::sentence).toList();
      return results(
          window, decoder.decode(sentences, ids(window, first), options), options, format);
    };
  }

  /** Decodes each pair's source into outputs that start with its target. */
  static WindowProcessor<Pairs.Pair> decodingFromPrefixes(DecodeOptions options, Format format) {
    return (decoder, window, first) -> {
      List<Line> lines = window.stream().map(WindowProcessor::failedWithItsPrefix).toList();
      List<String> sentences = lines.stream().map(Line::sentence).toList();
      List<String> prefixes = window.stream().map(pair -> pair.target().sentence()).toList();
      return results(
          lines, decoder.decode(sentences, prefixes, ids(window, first), options), options, format);
    };
  }

  static WindowProcessor<Pairs.Pair> scoring(DecodeOptions options, boolean json) {
    return (decoder, window, first) -> {
      List<String> sources =
          window.stream().map(pair -> pair.error() == null ? pair.source().text() : "").toList();
      List<String> targets =
          window.stream().map(pair -> pair.error() == null ? pair.target().text() : "").toList();
      List<Result> results = new ArrayList<>();
      for (Score scored : decoder.score(sources, targets, options)) {
        long id = first + results.size();
        Pairs.Pair pair = window.get(results.size());
        Score score =
            pair.error() == null ? scored : new Score(id, Double.NaN, 0, null, pair.error());
        String record =
            json
                ? JsonLines.record(id, score)
                : Decimals.of(score.logProb(), 4) + "\t" + score.length() + "\n";
        results.add(
            new Result(
                pair.source().number(),
                record,
                score.length() == 0,
                false,
                false,
                score.warning(),
                score.error()));
      }
      return results;
    };
  }

  private static long[] ids(List<?> window, long first) {
    return LongStream.range(first, first + window.size()).toArray();
  }

  private static Line failedWithItsPrefix(Pairs.Pair pair) {
    return pair.source().error() == null && pair.target().error() != null
        ? pair.source().failed("in the prefix, " + pair.target().error())
        : pair.source();
  }

  private static List<Result> results(
      List<Line> lines, List<Translation> translations, DecodeOptions options, Format format) {
    List<Result> results = new ArrayList<>();
    for (Translation decoded : translations) {
      Line line = lines.get(results.size());
      Translation translation =
          line.error() == null
              ? decoded
              : new Translation(decoded.id(), line.text(), List.of(), null, line.error());
      boolean empty = translation.hypotheses().isEmpty();
      results.add(
          new Result(
              line.number(),
              format.record(translation, line.fields()),
              empty,
              !translation.hypotheses().stream().allMatch(Hypothesis::finished),
              !empty && !options.splitSentences() && SentenceHint.seemsSeveral(line.text()),
              translation.warning(),
              translation.error()));
    }
    return results;
  }
}
