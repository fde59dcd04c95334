package org.detbs.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.detbs.search.Prefix;
import org.detbs.text.SentenceSplitter;

/**
 * Splits a window's lines into sentences, which are then batched like any others, and joins their
 * outputs again, line by line.
 */
final class Paragraphs {
  /** A tag such as {@code >>fra<<} that chooses the language of the whole line. */
  private static final Pattern TAG = Pattern.compile("^>>[^\\s<]+<<");

  /** Spreads a line's sentences over the ids, so that their random streams differ. */
  private static final long ID_STRIDE = 0x9e3779b97f4a7c15L;

  private final Decoding decoding;
  private final Plan plan;
  private final List<Decoding.Input> sentences = new ArrayList<>();
  private final List<String> lineBreaks = new ArrayList<>(); // before each sentence
  private final LongStream.Builder sentenceIds = LongStream.builder();
  private final int[] ends; // by line: where its sentences end

  Paragraphs(
      List<Decoding.Input> lines,
      long[] ids,
      SentenceSplitter splitter,
      Decoding decoding,
      Plan plan) {
    this.decoding = decoding;
    this.plan = plan;
    ends = new int[lines.size()];
    for (int line = 0; line < ends.length; line++) {
      int first = sentences.size();
      for (SentenceSplitter.Part part : split(lines.get(line).line(), splitter)) {
        int index = sentences.size() - first;
        sentences.add(new Decoding.Input(part.text(), index == 0 ? lines.get(line).prefix() : ""));
        lineBreaks.add(part.lineBreaks());
        sentenceIds.add(ids[line] + index * ID_STRIDE);
      }
      ends[line] = sentences.size();
    }
  }

  List<Decoding.Input> sentences() {
    return sentences;
  }

  /** Returns the sentences' ids. It is called once. */
  long[] ids() {
    return sentenceIds.build().toArray();
  }

  /** Takes a result for each sentence, and returns one for each line. */
  List<Decoded> join(List<Decoded> results) {
    return IntStream.range(0, ends.length)
        .mapToObj(line -> join(results, line == 0 ? 0 : ends[line - 1], ends[line]))
        .toList();
  }

  private List<SentenceSplitter.Part> split(String line, SentenceSplitter splitter) {
    try {
      String text = Sources.clean(line);
      Matcher match = TAG.matcher(text);
      // What the model reads as a tag has no text of its own.
      String tag =
          match.find() && decoding.encode(match.group(), "").isEmpty() ? match.group() : "";
      List<SentenceSplitter.Part> parts = new ArrayList<>();
      splitter
          .split(text.substring(tag.length()))
          .forEach(part -> addWithinLimit(tag, part, parts));
      return parts;
    } catch (RuntimeException e) {
      // The line fails again when it is tokenised, which reports the cause in its place.
      return List.of(new SentenceSplitter.Part(line, ""));
    }
  }

  /** Halves a sentence that the model would shorten, until every part fits. */
  private void addWithinLimit(
      String tag, SentenceSplitter.Part part, List<SentenceSplitter.Part> parts) {
    String text = tag.isEmpty() ? part.text() : tag + " " + part.text();
    boolean fits =
        !WarningKind.SHORTENED.isIn(
            decoding.encode(text, "").map(Sources.Encoded::warning).orElse(null));
    List<String> halves = fits ? List.of() : SentenceSplitter.halve(part.text());
    if (halves.size() < 2) {
      parts.add(new SentenceSplitter.Part(text, part.lineBreaks()));
    } else {
      addWithinLimit(tag, new SentenceSplitter.Part(halves.get(0), part.lineBreaks()), parts);
      addWithinLimit(tag, new SentenceSplitter.Part(halves.get(1), ""), parts);
    }
  }

  private Decoded join(List<Decoded> results, int start, int end) {
    List<Decoded> own = results.subList(start, end);
    if (own.size() == 1) {
      return own.get(0);
    }
    String warning =
        WarningKind.join(own.stream().map(Decoded::warning).filter(Objects::nonNull).toList());
    for (int i = 0; i < own.size(); i++) {
      if (own.get(i).error() != null) {
        return new Decoded(
            List.of(), warning, "in sentence " + (i + 1) + ", " + own.get(i).error());
      }
    }
    int count = own.stream().mapToInt(result -> result.outputs().size()).max().orElse(0);
    List<Decoded.Output> outputs =
        IntStream.range(0, count)
            .mapToObj(rank -> output(own, lineBreaks.subList(start, end), rank))
            .toList();
    return new Decoded(outputs, warning, null);
  }

  /** Joins each sentence's output of one rank, going round where a sentence has fewer. */
  private Decoded.Output output(List<Decoded> parts, List<String> breaks, int rank) {
    String text = "";
    String gap = "";
    List<Prefix> prefixes = new ArrayList<>();
    for (int i = 0; i < parts.size(); i++) {
      List<Decoded.Output> outputs = parts.get(i).outputs();
      gap += breaks.get(i);
      if (!outputs.isEmpty()) {
        Decoded.Output part = outputs.get(rank % outputs.size());
        text = prefixes.isEmpty() ? part.text() : SentenceSplitter.join(text, gap, part.text());
        prefixes.add(part.prefix());
        gap = "";
      }
    }
    Prefix whole = Prefix.joined(prefixes, prefixes.stream().allMatch(Prefix::finished));
    return new Decoded.Output(text, whole, plan.score(whole));
  }
}
