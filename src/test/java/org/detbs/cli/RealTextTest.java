package org.detbs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.DEMO;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Paragraphs, odd characters, tables and prefixes through the command line, with the demo model.
 */
class RealTextTest {
  private static final Path INPUTS = Path.of("src/test/resources/inputs");

  @TempDir Path folder;

  @Test
  void aParagraphIsSplitIfAskedAndCountedIfNot() {
    Run split = decode(INPUTS.resolve("two-sentences.de"), "--split-sentences");
    Run whole = decode(INPUTS.resolve("two-sentences.de"));

    assertThat(texts(split)).containsExactly("I'm tired. Good night.");
    assertThat(split.err()).doesNotContain("several sentences");
    assertThat(whole.err()).contains("1 seems to hold several sentences", "--split-sentences");
  }

  @Test
  void unknownCharactersAreNamedInEveryRecordAndAFewTimesOnStandardError() throws IOException {
    String lines = Files.readString(INPUTS.resolve("unknown.de"));

    Run run = decode(Files.writeString(folder.resolve("in"), lines.repeat(4)));

    List<String> warnings =
        run.records().stream().map(r -> r.get("warning").getAsString()).toList();
    assertThat(warnings.get(9)).contains("東", "京");
    assertThat(warnings.get(10)).contains("🎉");
    assertThat(warnings.get(11)).contains("{", "}");
    assertThat(run.err())
        .contains("line 5: warning", "7 more lines", "0 shortened", "12 with unknown characters")
        .doesNotContain("line 6: warning");
    assertThat(run.status()).isZero();
  }

  @Test
  void invisibleCharactersStayInTheSourceAndDoNotReachTheModel() {
    Run run = decode(INPUTS.resolve("invisible.de"));

    assertThat(texts(run)).containsExactly("My sister is tired.", "", "", "");
    assertThat(run.records().get(0).get("source").getAsString()).contains("Mei\u00adne");
    assertThat(run.err()).contains("3 blank");
  }

  @Test
  void angleQuotesAreTextAndNotALanguageTag() throws IOException {
    Path model = Fixtures.MARIAN.resolveSibling("marian-tags");
    Path quoted = INPUTS.resolve("angle-quotes.de");
    Path tagged = write("tagged", ">>eng<< " + Files.readString(quoted));

    Run byFlag = Run.of("decode", "-m", model, quoted, "--format=moses", "--target-lang=eng");

    assertThat(byFlag.status()).isZero();
    assertThat(byFlag.out())
        .isEqualTo(Run.of("decode", "-m", model, tagged, "--format=moses").out());
  }

  @Test
  void aCellKeepsItsLineBreaksAndMessagesCountLines() throws IOException {
    Path table = write("in.csv", "id;text\n7;\"Ich bin müde.\r\n\r\nGute Nacht.\"\n8\n");

    Run run = decode(table, "--field", "text", "--split-sentences");

    assertThat(texts(run)).containsExactly("I'm tired.\r\n\r\nGood night.", "");
    assertThat(run.records().get(0).get("fields")).hasToString("{\"id\":\"7\"}");
    assertThat(run.err()).contains("line 5: error: the row has 1 columns");
  }

  @Test
  void aCsvWithoutAFieldIsReadAsLinesWithOneWarning() {
    Path table = INPUTS.resolve("commas.csv");

    Run run = decode(table, "--max-length", 2);

    assertThat(run.records()).hasSize(3);
    assertThat(run.err()).containsOnlyOnce("looks like a table").contains("--field");
    assertThat(decode(table, "--input-format", "text").err()).doesNotContain("table;", "--field");
    decode(table, "--input-format", "csv").assertRefused("csv input needs --field");
    decode(INPUTS.resolve("array.json"), "--field", "de").assertRefused("element 1", "no field");
  }

  @Test
  void prefixesComeFromAFileOrFromAField() throws IOException {
    Path lines = write("in.txt", "Ich bin müde.\n".repeat(3));
    Path prefixes = Files.writeString(folder.resolve("starts"), "I am\n\ncaf\u00e9\n", ISO_8859_1);
    String object = "{\"de\":\"Ich bin müde.\"%s}\n";
    Path objects =
        write(
            "in.jsonl",
            object.formatted(",\"en\":\"I am\"")
                + object.formatted("")
                + object.formatted(",\"en\":3"));

    for (Run run :
        List.of(
            decode(lines, "--prefixes", prefixes),
            decode(objects, "--field", "de", "--prefix-field", "en"))) {
      assertThat(texts(run)).containsExactly("I am tired.", "I'm tired.", "");
      assertThat(run.err()).contains("line 3: error: in the prefix, ");
      assertThat(run.status()).isEqualTo(3);
    }
    decode(lines, "--prefixes", write("short", "I\n")).assertRefused("has 3 lines", "has 1");
    decode(lines, "--prefix-field", "en").assertRefused("--prefix-field needs");
    decode(objects, "--field", "de", "--prefix-field", "fr").assertRefused("'fr'", "[en]");
    decode(objects, "--field", "de", "--prefix-field", "en", "--prefixes", prefixes)
        .assertRefused("not both");
    decode(Path.of("-"), "--prefixes", "-").assertRefused("standard input cannot be both");
  }

  @Test
  void resumingNoticesOtherPrefixes() throws IOException {
    Path lines = write("in.txt", "Ich bin müde.\n");
    Object[] flags = {
      "--prefixes", write("starts", "I am\n"), "-o", folder.resolve("out"), "--resume"
    };
    assertThat(decode(lines, flags).status()).isZero();

    write("starts", "I was\n");

    decode(lines, flags).assertRefused("cannot resume", "--prefixes was");
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  /** Returns each record's best output, or nothing for one that has none. */
  private static List<String> texts(Run run) {
    return run.records().stream()
        .map(record -> record.getAsJsonArray("hypotheses"))
        .map(all -> all.isEmpty() ? "" : ((JsonObject) all.get(0)).get("text").getAsString())
        .toList();
  }

  private static Run decode(Path input, Object... flags) {
    Stream<Object> call = Stream.of("decode", "-m", DEMO, input, "-k", 1, "--format", "jsonl");
    return Run.of(Stream.concat(call, Stream.of(flags)).toArray());
  }
}
