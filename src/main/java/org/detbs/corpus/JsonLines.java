package org.detbs.corpus;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import java.math.BigDecimal;
import java.math.RoundingMode;
import org.detbs.Hypothesis;
import org.detbs.Score;
import org.detbs.Translation;
import org.jspecify.annotations.Nullable;

/** One JSON object a line. */
public final class JsonLines implements Format {
  @Override
  public String record(Translation translation) {
    return record(translation, null);
  }

  @Override
  public String record(Translation translation, @Nullable JsonObject fields) {
    JsonArray hypotheses = new JsonArray();
    translation.hypotheses().forEach(hypothesis -> hypotheses.add(json(hypothesis)));
    JsonObject json = new JsonObject();
    json.addProperty("id", translation.id());
    json.addProperty("source", translation.source());
    if (fields != null) {
      json.add("fields", fields);
    }
    json.add("hypotheses", hypotheses);
    return line(json, translation.warning(), translation.error());
  }

  /** Returns a score's record. One with an error has a {@code logProb} of null. */
  public static String record(long id, Score score) {
    JsonObject json = new JsonObject();
    json.addProperty("id", id);
    json.addProperty("logProb", score.error() == null ? rounded(score.logProb()) : null);
    json.addProperty("length", score.length());
    return line(json, score.warning(), score.error());
  }

  private static JsonObject json(Hypothesis hypothesis) {
    JsonObject json = new JsonObject();
    json.addProperty("text", hypothesis.text());
    json.addProperty("logProb", rounded(hypothesis.logProb()));
    json.addProperty("score", rounded(hypothesis.score()));
    json.addProperty("length", hypothesis.length());
    json.addProperty("finished", hypothesis.finished());
    if (!hypothesis.tokens().isEmpty()) {
      JsonArray tokens = new JsonArray();
      JsonArray logProbs = new JsonArray();
      hypothesis.tokens().forEach(tokens::add);
      hypothesis.tokenLogProbs().forEach(logProb -> logProbs.add(rounded(logProb)));
      json.add("tokens", tokens);
      json.add("tokenLogProbs", logProbs);
    }
    return json;
  }

  private static String line(JsonObject json, @Nullable String warning, @Nullable String error) {
    if (warning != null) {
      json.addProperty("warning", warning);
    }
    if (error != null) {
      json.addProperty("error", error);
    }
    // Gson leaves DEL, the C1 controls and half surrogates as they are. Our escapes are JSON's.
    return TextFormat.printable(json.toString()) + "\n";
  }

  /** A model in fp32 gives no more than six decimals. */
  static BigDecimal rounded(double value) {
    return BigDecimal.valueOf(value).setScale(6, RoundingMode.HALF_EVEN);
  }
}
