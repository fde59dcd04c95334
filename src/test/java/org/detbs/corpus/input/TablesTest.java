package org.detbs.corpus.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.detbs.corpus.input.InputFormat.CSV;
import static org.detbs.corpus.input.InputFormat.JSON;
import static org.detbs.corpus.input.InputFormat.TSV;

import com.google.gson.GsonBuilder;
import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;
import org.apache.commons.csv.QuoteMode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** CSV, quoted TSV and JSON arrays. */
class TablesTest {
  private static final String[] PIECES =
      "a|Grüße|我|😀|1,5|,|;|\t|\"|\"\"|\n|\r\n|\r| |\\|]|}|{|sep=;".split("\\|", -1);

  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(
      strings = {"commas.csv", "semicolons.csv", "quoted.tsv", "title.tsv", "cr.tsv", "array.json"})
  void aTableAsProgramsSaveItGivesItsSentences(String name) {
    Path file = Path.of("src/test/resources/inputs", name);

    assertThat(Input.of(file, null, InputFormat.of(file).layout("text")).readAll())
        .containsExactly("Ich weiß nicht, ob er kommt.", "Er sagte \"Danke\" und ging.");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sep=;\r\nid;text\r\n1;Ja, so\r\n2;Nein\r\n",
        "Export,,\n,,\nid,Text,\n1,\"Ja, so\",\n2,Nein,\n",
        "Text\n\nid,text\n1,\"Ja, so\"\n2,Nein",
        "12\" Liste\n\"Stand: Mai\nid,text\n1,\"Ja, so\"\n2,Nein,,\n",
        "id, text\n1, \"Ja, so\"\n2, Nein\n",
        "\"Nr.\n(alt)\"|text\r1|Ja, so\r2|Nein\r",
        "id,id,text\n1,1,\"Ja, so\"\n2,2,Nein\n",
        "text\nJa, so\n\"Nein\"\n"
      })
  void theHeaderSettlesHowACsvIsRead(String table) {
    assertThat(read(table, CSV, "text")).map(Line::sentence).containsExactly("Ja, so", "Nein");
  }

  @Test
  void idsCountRowsAfterTheHeaderAndMessagesCountLines() {
    List<Line> rows = read("Titel\nid;text\n1;\"Ja\r\nso\"\n\n;\n4;\n5;Nein\n", CSV, "text");

    assertThat(rows).map(Line::sentence).containsExactly("Ja\r\nso", "", "", "", "Nein");
    assertThat(rows).map(Line::number).containsExactly(3L, 5L, 6L, 7L, 8L);
    assertThat(rows).allMatch(row -> row.error() == null);
    assertThat(rows.get(3).fields()).hasToString("{\"id\":\"4\"}");
    assertThat(warnings).singleElement().asString().contains("line 2 is taken as the header");
  }

  @Test
  void quotesAreTextInTsvUnlessItsHeaderIsQuoted() {
    String rows = "1\t\"Ja \"\"so\"\"\"\n2\ta\rb\n";

    assertThat(read("Titel\nid\ttext\n" + rows, TSV, "text"))
        .map(Line::sentence)
        .containsExactly("\"Ja \"\"so\"\"\"", "a\rb");
    assertThat(warnings).anyMatch(warning -> warning.contains("--input-format csv"));
    assertThat(read("id\t\"text\"\n" + rows, TSV, "text").get(0).text()).isEqualTo("Ja \"so\"");
    assertThat(read("id\ttext\n" + rows, CSV, "text").get(0).text()).isEqualTo("Ja \"so\"");
    assertThat(read("id\ttext\r\r\n1\tJa\r\r\n", TSV, "text"))
        .map(Line::text)
        .containsExactly("Ja");
  }

  @Test
  void withoutAHeaderTheFirstRowsSettleTheSeparator() {
    assertThat(read("1;Ja, so\n2;Nein\n3;a;b\n", CSV, "2"))
        .map(Line::sentence)
        .containsExactly("Ja, so", "Nein", "");
    assertThat(read("Nein\nJa, so\n", CSV, "1")).map(Line::text).containsExactly("Nein", "Ja, so");
    assertThat(read("sep=;\n1,5;Ja\n", CSV, "2")).map(Line::text).containsExactly("Ja");
    assertThatThrownBy(() -> read("1,5;Ja\n2,5;Nein\n", CSV, "2"))
        .hasMessageContainingAll("',' or ';'", "sep=");
  }

  @Test
  void aColumnThatIsMissingOrNamedTwiceIsRefused() {
    assertThatThrownBy(() -> read("Titel\nid;de\n1;Ja\n", CSV, "text"))
        .hasMessageContaining("line 2 names no column 'text', only [id, de]");
    assertThatThrownBy(() -> read("text,text\na,b\n", CSV, "text")).hasMessageContaining("twice");
    assertThatThrownBy(() -> read("id,text\n", TSV, "text"))
        .hasMessageContaining("--input-format csv");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1,\"Ja",
        "1,\"Ja\" sagte er",
        "1,\"a \\\"b\\\" c\"",
        "1,Ja, so",
        "1",
        "1,caf\u00e9"
      })
  void aBadRowFailsAloneAndSwallowsNoOther(String row) {
    for (String last : List.of("3,Nein", "3,\"Nein\"")) {
      byte[] table = ("id,text\n" + row + "\n2,Gut\n" + last + "\n").getBytes(ISO_8859_1);

      List<Line> rows = read(new ByteArrayInputStream(table), CSV.layout("text"));

      assertThat(rows).map(Line::sentence).containsExactly("", "Gut", "Nein");
      assertThat(rows.get(0).error()).isNotNull();
    }
  }

  @Test
  void anUnclosedQuoteIsGivenUpWithinTheLimitOfARecord() {
    byte[] table = ("id,text\n1,\"Ja\n" + "2,Guten Tag\n".repeat(200_000)).getBytes(UTF_8);
    ByteArrayInputStream in = new ByteArrayInputStream(table);

    try (Lines lines = new Lines(in, "input", null, CSV.layout("text"), false)) {
      assertThat(lines.next().error()).contains("quote", "not closed");
      assertThat(table.length - in.available()).isLessThan(Line.MAX_RECORD + 200_000);
      assertThat(lines.countAll()).isEqualTo(200_001);
    }
  }

  @Test
  void aStrayQuoteThatALaterOneClosesIsNotSilent() {
    assertThat(read("id,text\n1,\"Ja\n2,Gut\n3,Platte 12\"\n", CSV, "text")).hasSize(1);
    assertThat(warnings).singleElement().asString().contains("lines 2 to 4", "not closed");

    assertThat(read("id,text,x\n1,\"Ja,a\n2,Gut,b\n3,Nein,12\"\n", CSV, "text"))
        .map(Line::sentence)
        .containsExactly("", "Gut", "Nein");
  }

  @Test
  void whatACsvWriterWritesIsReadBackWhole() throws IOException {
    for (int seed = 0; seed < 400; seed++) {
      Random random = new Random(seed);
      char separator = ",;\t".charAt(random.nextInt(3));
      QuoteMode quoting = random.nextBoolean() ? QuoteMode.ALL : QuoteMode.MINIMAL;
      CSVFormat format =
          CSVFormat.EXCEL
              .builder()
              .setDelimiter(separator)
              .setQuoteMode(quoting)
              .setRecordSeparator(List.of("\n", "\r\n", "\r").get(random.nextInt(3)))
              .get();
      List<JsonObject> written = records(random);
      StringBuilder table = new StringBuilder();
      try (CSVPrinter printer = new CSVPrinter(table, format)) {
        printer.printRecord("before", "text", "after");
        for (JsonObject row : written) {
          printer.printRecord(row.asMap().values().stream().map(cell -> cell.getAsString()));
        }
      }
      byte[] bytes =
          random.nextBoolean()
              ? table.toString().getBytes(UTF_8)
              : ("\uFEFF" + table).getBytes(UTF_16LE);
      InputFormat named = separator == '\t' && quoting == QuoteMode.ALL ? TSV : CSV;

      assertReadsBack(bytes, named, written, seed);
    }
  }

  @Test
  void whatAJsonWriterWritesIsReadBackWhole() {
    for (int seed = 0; seed < 200; seed++) {
      List<JsonObject> written = records(new Random(seed));
      JsonArray array = new JsonArray();
      written.forEach(array::add);
      GsonBuilder writer =
          seed % 2 == 0 ? new GsonBuilder() : new GsonBuilder().setPrettyPrinting();

      assertReadsBack(writer.create().toJson(array).getBytes(UTF_8), JSON, written, seed);
    }
  }

  @Test
  void aBadElementFailsAlone() {
    String huge = "{\"text\":\"" + "a".repeat(Line.MAX_RECORD) + "\"}";
    String array = "[3, \"a,]\", [{}], {\"x\":1}, " + huge + ", {\"text\":\"Ja\"}, null]";

    List<Line> elements = read(array, JSON, "text");

    assertThat(elements).map(Line::sentence).containsExactly("", "", "", "", "", "Ja", "");
    assertThat(elements).filteredOn(element -> element.error() == null).hasSize(1);
    assertThat(elements.get(4).text()).hasSizeLessThan(100);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "[{'text':'a'}=not closed",
        "[{'text':'a'},]=comma",
        "[{'text':'a'} {'text':'b'}]=comma is missing",
        "[\n{'text':'a},\n{'text':'b'}]=line 2: a quote is not closed",
        "[] []=follows the end",
        "{\n'data':[]}=not an array",
        "Guten Tag=does not start with ["
      })
  void aBrokenArrayIsRefusedWithItsCause(String example) {
    String[] parts = example.replace('\'', '"').split("=", -1);

    assertThatThrownBy(() -> read(parts[0], JSON, "text"))
        .isInstanceOf(InputException.class)
        .hasMessageContaining(parts[1]);
  }

  @Test
  void jsonLinesMayBeNamedJson() {
    assertThat(read("{\"text\":\"Ja\"}\n{\"text\":\"Nein\"}\n", JSON, "text"))
        .map(Line::sentence)
        .containsExactly("Ja", "Nein");
  }

  @Test
  void aPipesRecordIsReturnedWithoutWaitingForTheNext() {
    assertThat(firstOfPipe("id,text\r\n1,\"Ja\r\nso\"\r\n", CSV)).isEqualTo("Ja\r\nso");
    assertThat(firstOfPipe("text\nJa\n", CSV)).isEqualTo("Ja");
    assertThat(firstOfPipe("[\n{\"text\":\"Ja\"}", JSON)).isEqualTo("Ja");
  }

  @Test
  void readAsWholeLinesOnlyATableGetsAWarning() {
    for (String table :
        List.of("id,text\n1,Ja\n", "Titel\na;b\n1;Ja, so\n", "text\n\"Ja, so\"\n", "[{\"a\":1}]")) {
      warnings.clear();
      assertThat(read(stream(table), CSV.wholeLines())).hasSize((int) table.lines().count());
      assertThat(warnings).as(table).singleElement().asString().contains("--field");
    }
    warnings.clear();
    read(stream("Ja, so ist es.\nNein, so nicht.\n"), CSV.wholeLines());
    read(stream("id,text\n1,Ja\n"), Layout.text());
    assertThat(warnings).isEmpty();
  }

  /** Returns rows whose sentences have no outer spaces, since reading strips those. */
  private static List<JsonObject> records(Random random) {
    return Stream.generate(
            () -> {
              JsonObject row = new JsonObject();
              row.addProperty("before", cell(random));
              row.addProperty("text", (cell(random) + "." + cell(random)).strip());
              row.addProperty("after", cell(random));
              return row;
            })
        .limit(random.nextInt(12))
        .toList();
  }

  private static String cell(Random random) {
    return random
        .ints(random.nextInt(5), 0, PIECES.length)
        .mapToObj(i -> PIECES[i])
        .collect(joining());
  }

  private void assertReadsBack(byte[] bytes, InputFormat format, List<JsonObject> rows, int seed) {
    List<Line> read = read(new ByteArrayInputStream(bytes), format.layout("text"));
    List<JsonObject> whole = new ArrayList<>();
    for (Line line : read) {
      assertThat(line.error()).as("seed %d", seed).isNull();
      whole.add(line.fields().deepCopy());
      whole.get(whole.size() - 1).addProperty("text", line.text());
    }
    assertThat(whole).as("seed %d", seed).isEqualTo(rows);

    // Resuming skips records, and must find the same ones after them.
    try (Lines lines =
        new Lines(new ByteArrayInputStream(bytes), "input", null, format.layout("text"), false)) {
      lines.skip(rows.size() / 2);
      assertThat(Stream.generate(lines::next).takeWhile(line -> line != null).toList())
          .as("seed %d", seed)
          .isEqualTo(read.subList(rows.size() / 2, rows.size()));
    }
  }

  private static String firstOfPipe(String arrived, InputFormat format) {
    InputStream waiting =
        new InputStream() {
          @Override
          public int read() {
            throw new AssertionError("this would wait for the writer");
          }

          @Override
          public int read(byte[] into, int offset, int length) {
            return read();
          }
        };
    InputStream pipe = new SequenceInputStream(stream(arrived), waiting);
    try (Lines lines = new Lines(pipe, "pipe", null, format.layout("text"), true)) {
      return lines.next().text();
    }
  }

  private static InputStream stream(String text) {
    return new ByteArrayInputStream(text.getBytes(UTF_8));
  }

  private List<Line> read(String text, InputFormat format, String field) {
    return read(stream(text), format.layout(field));
  }

  private List<Line> read(InputStream in, Layout layout) {
    try (Lines lines = new Lines(in, "input", null, layout, false, warnings::add)) {
      return Stream.generate(lines::next).takeWhile(line -> line != null).toList();
    }
  }
}
