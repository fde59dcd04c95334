package org.detbs.corpus.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class LinesTest {
  private static final List<String> SENTENCES = List.of("Grüße", "", "schön 😀", "wäre", "Ende");
  private static final String TEXT = String.join("\n", SENTENCES) + "\n";

  @TempDir Path folder;

  static Stream<Arguments> savedForms() throws IOException {
    String marked = "\uFEFF" + TEXT;
    byte[] clean = utf8(TEXT);
    byte[] start = Arrays.copyOf(clean, 3); // within a character
    byte[] rest = Arrays.copyOfRange(clean, 3, clean.length);
    return Stream.of(
        argumentSet("clean", clean),
        argumentSet("UTF-8 with a mark", utf8(marked)),
        argumentSet("joined files with marks", utf8(marked.replace("wäre", "\uFEFFwäre"))),
        argumentSet("UTF-16LE", marked.replace("\n", "\r\n").getBytes(UTF_16LE)),
        argumentSet("UTF-16BE", marked.getBytes(Charset.forName("UTF-16BE"))),
        argumentSet("UTF-32LE", marked.getBytes(Charset.forName("UTF-32LE"))),
        argumentSet("CRLF", utf8(TEXT.replace("\n", "\r\n"))),
        argumentSet("CR", utf8(TEXT.replace("\n", "\r"))),
        argumentSet("no last newline", utf8(TEXT.strip())),
        argumentSet("decomposed", utf8(Normalizer.normalize(TEXT, Normalizer.Form.NFD))),
        argumentSet("spaces", utf8(" \t" + TEXT.strip().replace("\n", "\u00a0 \n\u3000"))),
        argumentSet("gzip in two members", joined(gzip(start), gzip(rest))),
        argumentSet("zstd in two frames", joined(Zstd.compress(start), Zstd.compress(rest))),
        argumentSet("UTF-16 in gzip", gzip(marked.getBytes(UTF_16LE))));
  }

  @ParameterizedTest
  @MethodSource("savedForms")
  void aFileAsPeopleSaveItGivesTheCleanLines(byte[] bytes) throws IOException {
    assertThat(readAll(file(bytes))).isEqualTo(SENTENCES);
    assertThat(read(trickle(bytes, 1), null, Layout.text())).map(Line::text).isEqualTo(SENTENCES);
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r", "\0", "\f", "\u000b", "\u0085", "\u2028", "\u2029"})
  void onlyALineFeedEndsALine(String inside) throws IOException {
    assertThat(readAll(file(utf8("a" + inside + "b\nc\n"))))
        .containsExactly("a" + inside + "b", "c");
  }

  @Test
  void randomBytesNeverShiftALine() {
    Random random = new Random(6);
    for (String name : List.of("UTF-8", "Shift_JIS", "GB18030", "EUC-KR", "windows-1252")) {
      byte[] noise = new byte[150_000];
      random.nextBytes(noise);
      String lines = "first\n" + new String(noise, ISO_8859_1) + "\nlast";

      List<Line> read =
          read(trickle(lines.getBytes(ISO_8859_1), 5000), Charset.forName(name), Layout.text());

      assertThat(read).as(name).hasSize(lines.split("\n", -1).length);
      assertThat(read.get(read.size() - 1)).isEqualTo(Line.of(read.size(), "last"));
    }
  }

  @Test
  void aStrayBadLineGetsAnErrorAndKeepsItsBytes() throws IOException {
    byte[] bytes = joined(utf8("Grüße\n"), "caf\u00e9\nEnde\n".getBytes(ISO_8859_1));

    List<Line> lines = read(new ByteArrayInputStream(bytes), null, Layout.text());

    assertThat(lines).map(Line::text).containsExactly("Grüße", "caf\\xe9", "Ende");
    assertThat(lines).map(Line::sentence).containsExactly("Grüße", "", "Ende");
    assertThat(lines.get(1).error()).contains("not UTF-8", "--encoding");
    assertRefused(bytes, "line 2", "--encoding");
  }

  @Test
  void halfASurrogatePairDoesNotSwallowTheLineEnd() {
    byte[] bytes = "\uFEFFa?\nb\n".getBytes(UTF_16LE);
    bytes[5] = (byte) 0xd8;

    List<Line> lines = read(new ByteArrayInputStream(bytes), null, Layout.text());

    assertThat(lines).map(Line::sentence).containsExactly("", "b");
  }

  @ParameterizedTest
  @CsvSource({
    "windows-1252, Ja|Grüße|schön|wäre, line 2",
    "windows-1252, Grüße aus Köln, line 1",
    "Shift_JIS, はい|いいえ, line 1",
    "UTF-16LE, Ja|Nein, --encoding UTF-16LE",
    "UTF-16BE, да|нет, --encoding UTF-16BE",
  })
  void aFileInAnotherEncodingIsRefusedAtTheStartAndReadOnceItIsNamed(
      Charset encoding, String lines, String hint) throws IOException {
    byte[] bytes = (lines.replace('|', '\n') + "\n").getBytes(encoding);
    Input input = Input.of(file(bytes), null, Layout.text());

    assertThatThrownBy(input::open).hasMessageContainingAll(hint, "--encoding");
    assertThat(readAll(input.path(), encoding)).containsExactly(lines.split("\\|", -1));
  }

  @Test
  void aCodePageIsNotAppliedToAFileInUtf8() throws IOException {
    Path file = file(utf8("Ja\nGrüße\n"));

    assertThatThrownBy(() -> readAll(file, ISO_8859_1))
        .hasMessageContaining("is UTF-8, not ISO-8859-1");
    assertThat(readAll(file(utf8("Ja\n")), ISO_8859_1)).containsExactly("Ja");
  }

  @Test
  void aMarkThatContradictsTheNamedEncodingIsRefused() throws IOException {
    Path file = file(utf8("\uFEFF" + TEXT));

    assertThatThrownBy(() -> readAll(file, ISO_8859_1)).hasMessageContaining("mark of UTF-8");
  }

  @Test
  void whatIsNotLinesOfTextIsRefusedByName() throws IOException {
    byte[] gzip = gzip(utf8(TEXT));
    byte[] zstd = Zstd.compress(utf8(TEXT));

    assertRefused(Arrays.copyOf(gzip, gzip.length - 3), "cut off");
    assertRefused(joined(gzip, Arrays.copyOf(gzip, 4)), "cut off");
    assertRefused(Arrays.copyOf(zstd, zstd.length - 3), "cut off");
    assertRefused(utf8("BZh91AY&SY..."), "bzip2");
    assertRefused(utf8("PK\3\4..."), "zip archive");
    assertRefused(utf8("a\r".repeat(40_000) + "b\nc\n"), "CR alone", "line 40001 in LF");
  }

  /** Each is the start of a file that holds "Guten Tag" or nothing. */
  @ParameterizedTest
  @CsvSource({
    "0000000a0000000c0a24477574656e205461670a, snappy",
    "0000000a0000000ba0477574656e205461670a, lz4",
    "00000000, Hadoop",
    "789c732f2d49cd5308494ce7020013cf034a, deflate",
    "789c030000000001, deflate",
    "04224d186440a70a000080477574656e205461670a00000000, lz4",
    "ff060000734e61507059010e0000, snappy",
    "425a683917724538509000000000, bzip2",
  })
  void otherCodecsAreRefusedByNameWhateverTheEncoding(String hex, String codec) throws IOException {
    Path file = file(HexFormat.of().parseHex(hex));

    assertThatThrownBy(() -> readAll(file)).hasMessageContainingAll("compressed with", codec);
    assertThatThrownBy(() -> readAll(file, ISO_8859_1)).hasMessageContaining(codec);
  }

  @Test
  void textThatStartsLikeABinaryFormatIsText() throws IOException {
    for (String line : List.of("x^2 + y^2 = 1", "x^", "ORCA", "SEQ 1", "Obj")) {
      assertThat(readAll(file(utf8(line + "\n")))).containsExactly(line);
    }
    for (String encoding : List.of("UTF-16BE", "UTF-32BE")) {
      Charset charset = Charset.forName(encoding);
      assertThat(readAll(file("\n\nJa\n".getBytes(charset)), charset))
          .containsExactly("", "", "Ja");
    }
  }

  @Test
  void aLinePastTheLimitGetsAnErrorAndOnlyItsStartIsKept() {
    String longest = "a".repeat(65_536);
    byte[] bytes = utf8(longest + "\r\n" + longest + "b\n" + longest.repeat(100) + "\nEnde");

    List<Line> lines = read(new ByteArrayInputStream(bytes), null, Layout.text());

    assertThat(lines).map(Line::sentence).containsExactly(longest, "", "", "Ende");
    assertThat(lines.get(2).error()).contains("6553600 characters", "limit is 65536");
    assertThat(lines.get(2).text()).hasSizeLessThan(100);
  }

  @Test
  void aLineIsReturnedWithoutReadingPastIt() {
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
    InputStream pipe = new SequenceInputStream(new ByteArrayInputStream(utf8("a\nb")), waiting);

    try (Lines lines = new Lines(pipe, "pipe", null, Layout.text(), true)) {
      assertThat(lines.next()).isEqualTo(Line.of(1, "a"));
    }
  }

  @Test
  void aJsonLineKeepsItsOtherFieldsDigitForDigit() {
    String others = "\"id\":12345678901234567890,\"x\":[1.10,null,{\"y\":null}]";

    Line line =
        parse("{\"de\":\" Ja\\nso \"," + others + "}", InputFormat.JSONL.layout("de")).get(0);

    assertThat(line.sentence()).isEqualTo("Ja\nso");
    assertThat(line.fields()).hasToString("{" + others + "}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"en":"Yes"}          | no field 'de'
          {"de":null}           | not a string
          {"de":3}              | not a string
          {"de":"a","de":"b"}   | twice
          {"de":"\\ud800"}      | surrogate
          {de:"a"}              | not one JSON object
          {"de":"a"} {"de":"b"} | not one JSON object
          {"de":"a"             | not one JSON object
          ["a"]                 | not one JSON object
          """)
  void aBadJsonLineFailsAlone(String line, String reason) {
    List<Line> lines = parse(line + "\n\n{\"de\":\"Ja\"}", InputFormat.JSONL.layout("de"));

    assertThat(lines.get(0).error()).contains(reason);
    assertThat(lines).map(Line::sentence).containsExactly("", "", "Ja");
  }

  @Test
  void aColumnIsChosenByItsHeaderOrItsNumber() {
    String table = "url\tde\tnote\r\n\t\"Ja\t x\r\nu\r\n";

    List<Line> named = parse(table, InputFormat.TSV.layout("de"));
    List<Line> numbered = parse(table, InputFormat.TSV.layout("2"));

    assertThat(named).map(Line::sentence).containsExactly("\"Ja", "");
    assertThat(named.get(0).fields()).hasToString("{\"url\":\"\",\"note\":\" x\"}");
    assertThat(named.get(1).error()).contains("1 columns, and the header 3");
    assertThat(numbered).map(Line::sentence).containsExactly("de", "\"Ja", "");
    assertThat(numbered.get(1).fields()).hasToString("{\"1\":\"\",\"3\":\" x\"}");
    assertThatThrownBy(() -> parse(table, InputFormat.TSV.layout("fr")))
        .hasMessageContaining("[url, de, note]");
    assertThat(parse(table, InputFormat.TSV.layout("DE"))).isEqualTo(named);
  }

  private void assertRefused(byte[] bytes, String... words) throws IOException {
    Path file = file(bytes);
    assertThatThrownBy(() -> readAll(file))
        .isInstanceOf(InputException.class)
        .hasMessageContainingAll(words);
  }

  private Path file(byte[] bytes) throws IOException {
    return Files.write(folder.resolve("my input"), bytes);
  }

  private static List<Line> parse(String text, Layout layout) {
    return read(new ByteArrayInputStream(utf8(text)), null, layout);
  }

  private static List<String> readAll(Path file) {
    return readAll(file, null);
  }

  private static List<String> readAll(Path file, Charset encoding) {
    return Input.of(file, encoding, Layout.longText()).readAll();
  }

  private static List<Line> read(InputStream in, Charset encoding, Layout layout) {
    List<Line> all = new ArrayList<>();
    try (Lines lines = new Lines(in, "input", encoding, layout, true)) {
      for (Line line = lines.next(); line != null; line = lines.next()) {
        all.add(line);
      }
    }
    return all;
  }

  /** Returns a pipe that delivers a few bytes at a time. */
  private static InputStream trickle(byte[] bytes, int most) {
    return new ByteArrayInputStream(bytes) {
      @Override
      public synchronized int read(byte[] into, int offset, int length) {
        return super.read(into, offset, Math.min(length, most));
      }

      @Override
      public synchronized int available() {
        return 0;
      }
    };
  }

  private static byte[] utf8(String text) {
    return text.getBytes(UTF_8);
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  private static byte[] joined(byte[] first, byte[] second) {
    byte[] both = Arrays.copyOf(first, first.length + second.length);
    System.arraycopy(second, 0, both, first.length, second.length);
    return both;
  }
}
