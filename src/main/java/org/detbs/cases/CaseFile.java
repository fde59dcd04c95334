package org.detbs.cases;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.detbs.search.Beam;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.select.DeterminantalSettings;
import org.detbs.select.DeterminantalSettings.Form;

/** Reads selection cases, one JSON object a line; docs/command-line.md gives the fields. */
public final class CaseFile {
  private static final int END = 0;
  private static final Gson GSON = new Gson();

  private CaseFile() {}

  /** Returns the cases that ship with the library. */
  public static List<SelectionCase> bundled() {
    try (InputStream in = CaseFile.class.getResourceAsStream("selection.jsonl")) {
      return parse(new String(Objects.requireNonNull(in).readAllBytes(), UTF_8).lines().toList());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Returns a case for each line that is not blank.
   *
   * @throws IllegalArgumentException naming the first line that is not a case
   */
  public static List<SelectionCase> parse(List<String> lines) {
    List<SelectionCase> cases = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      if (lines.get(i).isBlank()) {
        continue;
      }
      try {
        cases.add(parse(JsonParser.parseString(lines.get(i)).getAsJsonObject()));
      } catch (JsonParseException | IllegalStateException | UnsupportedOperationException e) {
        throw new IllegalArgumentException(
            "line " + (i + 1) + " is not a selection case: malformed JSON or a wrong type", e);
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(
            "line " + (i + 1) + " is not a selection case: " + e.getMessage(), e);
      }
    }
    return cases;
  }

  private static SelectionCase parse(JsonObject json) {
    int k = field(json, "k").getAsInt();
    DeterminantalSettings settings =
        new DeterminantalSettings(
            either(json, "objective", "product", "additive") ? Form.PRODUCT : Form.ADDITIVE,
            field(json, "w").getAsDouble(),
            isNull(json, "floor") ? Double.POSITIVE_INFINITY : field(json, "floor").getAsDouble(),
            field(json, "n").getAsInt(),
            field(json, "decay").getAsDouble(),
            either(json, "orders", "exact", "mean"),
            either(json, "candidates", "top", "all"),
            either(json, "quality", "relative", "absolute"));
    require(k >= 1 && k <= 1024, "k must be from 1 to 1024");
    require(settings.ngram() >= 1 && settings.ngram() <= 8, "n must be from 1 to 8");
    require(settings.decay() > 0 && settings.decay() <= 1, "decay must be above 0 and at most 1");
    require(settings.weight() >= 0 && settings.floor() >= 0, "w and floor must not be negative");

    float[][] logProbs = GSON.fromJson(field(json, "logProbs"), float[][].class);
    List<Pick> picks = new ArrayList<>();
    for (JsonElement element : field(json, "picks").getAsJsonArray()) {
      JsonObject pick = element.getAsJsonObject();
      picks.add(
          new Pick(
              field(pick, "parent").getAsInt(),
              isNull(pick, "token") ? Pick.CARRIED : field(pick, "token").getAsInt(),
              field(pick, "score").getAsDouble(),
              0,
              field(pick, "value").getAsDouble()));
    }
    return new SelectionCase(
        SearchSettings.unmasked(k, END), settings, beam(json, logProbs), logProbs, picks);
  }

  private static Beam beam(JsonObject json, float[][] logProbs) {
    int[][] strings = GSON.fromJson(field(json, "beam"), int[][].class);
    double[] scores = GSON.fromJson(field(json, "scores"), double[].class);
    require(
        strings.length > 0 && scores.length == strings.length && logProbs.length == strings.length,
        "beam, scores and logProbs must have the same length, above 0");
    List<Prefix> prefixes = new ArrayList<>();
    int longest = 0;
    for (int i = 0; i < strings.length; i++) {
      int[] tokens = strings[i];
      require(tokens != null && logProbs[i] != null, "beam and logProbs must not hold null");
      require(logProbs[i].length == logProbs[0].length, "the rows of logProbs differ in length");
      require(
          Arrays.stream(tokens).allMatch(t -> t >= 0 && t < logProbs[0].length),
          "a token of the beam is outside the vocabulary");
      boolean finished = tokens.length > 0 && tokens[tokens.length - 1] == END;
      prefixes.add(new Prefix(tokens, new double[tokens.length], scores[i], finished));
      longest = Math.max(longest, tokens.length);
    }
    return new Beam(0, new Sentence(0, new int[0], longest + 1), prefixes);
  }

  private static JsonElement field(JsonObject json, String name) {
    require(!isNull(json, name), "\"" + name + "\" is missing");
    return json.get(name);
  }

  private static boolean isNull(JsonObject json, String name) {
    return !json.has(name) || json.get(name).isJsonNull();
  }

  private static boolean either(JsonObject json, String name, String yes, String no) {
    String value = field(json, name).getAsString();
    require(value.equals(yes) || value.equals(no), name + " must be " + no + " or " + yes);
    return value.equals(yes);
  }

  private static void require(boolean condition, String message) {
    if (!condition) {
      throw new IllegalArgumentException(message);
    }
  }
}
