package org.detbs.corpus.format;

import static java.util.stream.Collectors.joining;

import java.util.List;
import org.detbs.Hypothesis;
import org.detbs.Translation;

/** The S, H, D and P lines of fairseq, with scores in base 2. Hypotheses must list their tokens. */
public final class FairseqFormat implements Format {
  @Override
  public String record(Translation translation) {
    long id = translation.id();
    StringBuilder out = new StringBuilder();
    out.append("S-" + id + "\t" + Escapes.printable(translation.source()) + "\n");
    if (translation.hypotheses().isEmpty()) {
      out.append(lines(id, "", 0, List.of())); // so that the D lines alone have every id
    }
    for (Hypothesis each : translation.hypotheses()) {
      out.append(lines(id, each.text(), each.score(), each.tokenLogProbs()));
    }
    return out.toString();
  }

  private static String lines(long id, String text, double score, List<Double> tokenLogProbs) {
    String scored = id + "\t" + bits(score) + "\t" + Escapes.printable(text) + "\n";
    String positions = tokenLogProbs.stream().map(FairseqFormat::bits).collect(joining(" "));
    return "H-" + scored + "D-" + scored + "P-" + id + "\t" + positions + "\n";
  }

  private static String bits(double nats) {
    return Decimals.of(nats / Math.log(2));
  }
}
