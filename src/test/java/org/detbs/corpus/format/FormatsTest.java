package org.detbs.corpus.format;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.util.List;
import org.detbs.Hypothesis;
import org.detbs.Translation;
import org.junit.jupiter.api.Test;

class FormatsTest {
  private static final double HALF = Math.log(0.5);
  private static final String AWKWARD =
      "a ||| b|||| \t\"q\" \\ \r\n\0\u001b[2J\u007f\u0085\u009b\u2028\u2029\ud800 😀";
  private static final Translation BLANK = new Translation(8, "", List.of(), null, null);

  private static Translation of(String source, String text) {
    Hypothesis hypothesis =
        new Hypothesis(
            text, 3 * HALF, 1.5 * HALF, 2, true, List.of(text, "</s>"), List.of(HALF, 2 * HALF));
    return new Translation(7, source, List.of(hypothesis), null, null);
  }

  @Test
  void mosesHasFourFieldsAndEveryId() {
    assertThat(new MosesFormat().record(of("Ja", "Yes | no")))
        .isEqualTo("7 ||| Yes | no ||| F0= -2.079442 ||| -1.039721\n");
    assertThat(new MosesFormat().record(BLANK)).isEqualTo("8 |||  ||| F0= 0.000000 ||| 0.000000\n");
  }

  @Test
  void fairseqScoresAreInBaseTwo() {
    assertThat(new FairseqFormat().record(of("Ja", "Yes")))
        .isEqualTo("S-7\tJa\nH-7\t-1.500000\tYes\nD-7\t-1.500000\tYes\nP-7\t-1.000000 -2.000000\n");
    assertThat(new FairseqFormat().record(BLANK))
        .isEqualTo("S-8\t\nH-8\t0.000000\t\nD-8\t0.000000\t\nP-8\t\n");
  }

  @Test
  void plainHasExactlyKLines() {
    assertThat(new PlainFormat(3).record(of("Ja", "Yes"))).isEqualTo("Yes\n\n\n");
    assertThat(new PlainFormat(3).record(BLANK)).isEqualTo("\n\n\n");
  }

  @Test
  void noTextCanBreakARecordOrDriveATerminal() {
    List<Format> formats =
        List.of(
            new TextFormat(false),
            new JsonLines(),
            new MosesFormat(),
            new FairseqFormat(),
            new PlainFormat(2));
    for (Format format : formats) {
      String awkward = format.record(of(AWKWARD, AWKWARD));

      assertThat(controls(awkward)).isEqualTo(controls(format.record(of("a", "b"))));
      assertThat(awkward).contains("😀");
    }
    assertThat(new MosesFormat().record(of("", AWKWARD)).split("\\|\\|\\|", -1)).hasSize(4);
  }

  @Test
  void jsonHasTheDocumentedFieldsInOrder() {
    Translation shortened = new Translation(7, "Ja", of("Ja", "Yes").hypotheses(), "cut", null);

    assertThat(new JsonLines().record(shortened))
        .isEqualTo(
            """
            {"id":7,"source":"Ja","hypotheses":[{"text":"Yes","logProb":-2.079442,\
            "score":-1.039721,"length":2,"finished":true,"tokens":["Yes","</s>"],\
            "tokenLogProbs":[-0.693147,-1.386294]}],"warning":"cut"}
            """);
  }

  @Test
  void jsonGivesBackEveryCharacter() {
    JsonObject fields = new JsonObject();
    fields.addProperty("id", AWKWARD);

    JsonObject json =
        JsonParser.parseString(new JsonLines().record(of(AWKWARD, "b"), fields)).getAsJsonObject();

    assertThat(json.get("source").getAsString()).isEqualTo(AWKWARD);
    assertThat(json.get("fields")).isEqualTo(fields);
    assertThat(json.get("id").getAsInt()).isEqualTo(7);
  }

  private static String controls(String record) {
    return record.replaceAll("[^\\p{Cc}\\p{Cs}\\p{Zl}\\p{Zp}]", "");
  }
}
