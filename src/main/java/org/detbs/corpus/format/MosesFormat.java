package org.detbs.corpus.format;

import java.util.regex.Pattern;
import org.detbs.Hypothesis;
import org.detbs.Translation;

/** The n-best list of Moses and Marian: {@code id ||| text ||| F0= logProb ||| score}. */
public final class MosesFormat implements Format {
  private static final Pattern SEPARATOR = Pattern.compile("\\|{3,}");

  @Override
  public String record(Translation translation) {
    if (translation.hypotheses().isEmpty()) {
      return line(translation.id(), "", 0, 0); // Rescoring tools expect every id.
    }
    StringBuilder out = new StringBuilder();
    for (Hypothesis each : translation.hypotheses()) {
      out.append(line(translation.id(), each.text(), each.logProb(), each.score()));
    }
    return out.toString();
  }

  private static String line(long id, String text, double logProb, double score) {
    String escaped = Escapes.printable(text);
    if (escaped.contains("|||")) {
      escaped =
          SEPARATOR.matcher(escaped).replaceAll(bars -> "&#124;".repeat(bars.group().length()));
    }
    return (id + " ||| " + escaped)
        + (" ||| F0= " + Decimals.of(logProb))
        + (" ||| " + Decimals.of(score) + "\n");
  }
}
