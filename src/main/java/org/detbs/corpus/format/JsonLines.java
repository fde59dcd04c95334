package org.detbs.corpus.format;

import com.google.gson.JsonObject;
import java.util.List;
import java.util.function.BiConsumer;
import org.detbs.Hypothesis;
import org.detbs.Score;
import org.detbs.Translation;
import org.jspecify.annotations.Nullable;

/**
 * One JSON object a line; docs/command-line.md gives the fields. It is written as text, since a
 * tree of JSON for each line would cost a small model much of its speed.
 */
public final class JsonLines implements Format {
  @Override
  public String record(Translation translation) {
    return record(translation, null);
  }

  @Override
  public String record(Translation translation, @Nullable JsonObject fields) {
    StringBuilder out = new StringBuilder(128 * (1 + translation.hypotheses().size()));
    Escapes.quote(
        out.append("{\"id\":").append(translation.id()).append(",\"source\":"),
        translation.source());
    if (fields != null) {
      // Gson leaves DEL, the C1 controls and half surrogates as they are.
      out.append(",\"fields\":").append(Escapes.printable(fields.toString()));
    }
    array(out.append(",\"hypotheses\":"), translation.hypotheses(), JsonLines::hypothesis);
    return end(out, translation.warning(), translation.error());
  }

  /** Returns a score's record. One with an error has a {@code logProb} of null. */
  public static String record(long id, Score score) {
    StringBuilder out = new StringBuilder("{\"id\":").append(id);
    number(out.append(",\"logProb\":"), score.error() == null ? score.logProb() : Double.NaN);
    return end(out.append(",\"length\":").append(score.length()), score.warning(), score.error());
  }

  private static void hypothesis(StringBuilder out, Hypothesis hypothesis) {
    Escapes.quote(out.append("{\"text\":"), hypothesis.text());
    number(out.append(",\"logProb\":"), hypothesis.logProb());
    number(out.append(",\"score\":"), hypothesis.score());
    out.append(",\"length\":").append(hypothesis.length());
    out.append(",\"finished\":").append(hypothesis.finished());
    if (!hypothesis.tokens().isEmpty()) {
      array(out.append(",\"tokens\":"), hypothesis.tokens(), Escapes::quote);
      array(out.append(",\"tokenLogProbs\":"), hypothesis.tokenLogProbs(), JsonLines::number);
    }
    out.append('}');
  }

  private static <T> void array(
      StringBuilder out, List<T> items, BiConsumer<StringBuilder, T> append) {
    out.append('[');
    for (int i = 0; i < items.size(); i++) {
      append.accept(i == 0 ? out : out.append(','), items.get(i));
    }
    out.append(']');
  }

  private static void number(StringBuilder out, double value) {
    out.append(Double.isFinite(value) ? Decimals.of(value) : "null");
  }

  private static String end(StringBuilder out, @Nullable String warning, @Nullable String error) {
    if (warning != null) {
      Escapes.quote(out.append(",\"warning\":"), warning);
    }
    if (error != null) {
      Escapes.quote(out.append(",\"error\":"), error);
    }
    return out.append("}\n").toString();
  }
}
