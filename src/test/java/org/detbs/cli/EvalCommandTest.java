package org.detbs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EvalCommandTest {
  @TempDir Path folder;

  private Run eval(String outputs, String references, Object... more) throws IOException {
    Path file = Files.writeString(folder.resolve("outputs"), outputs);
    Path reference = Files.writeString(folder.resolve("references"), references);
    return more.length == 0
        ? Run.of("eval", file, "--reference", reference, "--format", "jsonl")
        : Run.of("eval", file, "-r", reference, "-r", more[0], "--format", "jsonl");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        """
        {"id":0,"hypotheses":[{"text":"a ||| b","finished":true},{"text":"x y","finished":true}]}
        {"id":1,"hypotheses":[]}
        {"id":2,"hypotheses":[{"text":"c d","finished":true},{"text":"c d","finished":true}]}
        """,
        """
        0 ||| a ||| b ||| F0= -1.5 ||| -0.5
        0 ||| x y ||| F0= -2.5 ||| -0.9
        2 ||| c d ||| F0= -1 ||| -0.3
        2 ||| c d ||| F0= -1 ||| -0.3
        """,
        """
        2024-01-01 | INFO | fairseq_cli.generate | loading
        S-2\tsource
        H-2\t-0.1\tc@@ d
        D-2\t-0.1\tc d
        P-2\t-0.1 -0.1
        D-2\t-0.2\tc d
        S-0\tsource
        T-0\ttarget
        D-0\t-0.3\ta ||| b
        D-0\t-0.4\tx y
        """
      })
  void everyFormatGivesTheSameMeasures(String outputs) throws IOException {
    JsonObject got = eval(outputs, "a ||| b\n\nc d\n").records().get(0);

    assertThat(got.get("sentences").getAsInt()).isEqualTo(2);
    assertThat(got.get("minBleu").getAsDouble()).isCloseTo(50, within(1e-9));
    assertThat(got.get("medianBleu").getAsDouble()).isCloseTo(75, within(1e-9));
    assertThat(got.get("maxBleu").getAsDouble()).isCloseTo(100, within(1e-9));
    assertThat(got.get("repeated").getAsDouble()).isEqualTo(0.25);
    assertThat(got.get("unfinished").isJsonNull()).isEqualTo(!outputs.startsWith("{"));
  }

  /** Marian's alignments, hard and soft, and word scores; Moses's features and alignments. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " ||| -0.2",
        " ||| 0-0 1-1 2-2 ||| F0= -1.5 ||| -0.2",
        " ||| 0.9,0.1 1e-05,0.99 ||| F0= -1.5 F1= -2 ||| -0.2",
        " |||  ||| WordScores= -0.1 -0.2 ||| F0=-1.5 ||| -inf",
        " ||| LexicalReordering0= -1 0 0 LM0= -20.1 ||| -3 ||| 0-1=0-1 2=2 ||| 0-0 1-1",
        " ||| d: 0 lm: -20.1 tm: -1 -2 ||| -3 ||| 0-0"
      })
  void fieldsAfterTheTextOfAnNbestListAreNotText(String fields) throws IOException {
    for (String text : List.of("The old house stands by the river.", "12", "Score: 5")) {
      JsonObject got = eval("0 ||| " + text + fields + "\n", text + "\n").records().get(0);

      assertThat(got.get("minBleu").getAsDouble()).as(text).isCloseTo(100, within(1e-9));
    }
  }

  @Test
  void aFieldOfWordsThatEveryLineHasIsNotTextEither() throws IOException {
    String outputs =
        """
        0 ||| a b ||| DET NOUN ||| F0= -1 ||| -1
        1 ||| c ||| 5 ||| NOUN X NUM ||| F0= -1 ||| -1
        """;

    assertThat(eval(outputs, "a b\nc ||| 5\n").records().get(0).get("minBleu").getAsDouble())
        .isCloseTo(100, within(1e-9));
  }

  @Test
  void chineseGetsAWarningAndThenSacreBleusScore() throws IOException {
    Run plain =
        eval(
            "0 ||| 我们明天上午坐火车去北京。 ||| F0= -1 ||| -1\n1 ||| 这本书比我想的有趣多了。 ||| F0= -1 ||| -1\n",
            "我们明天早上坐火车去北京。\n这本书比我想的有趣得多。\n");
    Path outputs = folder.resolve("outputs");
    Run right = Run.of("eval", outputs, "-r", folder.resolve("references"), "--tokenizer", "zh");

    assertThat(plain.err()).contains("add --tokenizer zh");
    assertThat(right.out()).contains("BLEU 71.58");
    assertThat(right.err()).isEmpty();
    Run.of("eval", outputs, "-r", outputs, "--tokenizer", "ja").assertRefused("13a, intl, zh");
  }

  @Test
  void acceptedListsStandInPlaceOfReferencesOrBesideThem() throws IOException {
    Path outputs =
        Files.writeString(
            folder.resolve("outputs"),
            "{'id':0,'source':'Hi','hypotheses':[{'text':'Bom dia','finished':true}]}"
                .replace('\'', '"'));
    Path lists = Files.writeString(folder.resolve("gold"), "\ufeffp|hi.\r\noi|0.6\r\nbom dia|0.2");
    Path reference = Files.writeString(folder.resolve("references"), "Oi\n");
    String accepted = "1.00 a set, weighted recall 0.250, weighted F1 0.400";

    Run alone = Run.of("eval", outputs, "--accepted", lists);
    assertThat(alone.out()).contains(accepted, "max 100.00");
    assertThat(alone.err()).isEmpty();
    assertThat(Run.of("eval", outputs, "--accepted", lists, "-r", reference).out())
        .contains(accepted, "max 0.00");
    Files.writeString(lists, "p|bye\ntchau\n");
    assertThat(Run.of("eval", outputs, "--accepted", lists).err()).contains("list is for 'bye'");
    Run.of("eval", outputs).assertRefused("--reference", "--accepted");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "oi/olá; line 1 is not 'id|sentence'",
        "p|hi//oi|1; line 1 has no translations",
        "p|hi/oi|0,5; line 2 has '0,5' where a weight",
        "p|hi/oi|1/q|bye/tchau|1; line 3 has 'bye' where a weight",
        "p|hi/oi|1/olá; line 3 lacks a weight",
        "p|hi/oi|0; only translations of weight 0",
        "p|hi/oi|1//q|bye/tchau|1; has 2"
      })
  void malformedAcceptedListsAreRefused(String lines, String cause) throws IOException {
    Path outputs = Files.writeString(folder.resolve("outputs"), "0 ||| oi\n");
    Path lists = Files.writeString(folder.resolve("gold"), lines.replace('/', '\n'));

    Run.of("eval", outputs, "--accepted", lists).assertRefused(cause);
  }

  @Test
  void anOutputMayMatchAnyOfSeveralReferences() throws IOException {
    Path second = Files.writeString(folder.resolve("second"), "x y\n");

    JsonObject got = eval("0 ||| x y ||| F0= -1 ||| -1\n", "a b\n", second).records().get(0);

    assertThat(got.get("minBleu").getAsDouble()).isCloseTo(100, within(1e-9));
  }

  @Test
  void outputsMayComeFromAPipeWithFieldsOfALaterReleaseAndReferencesInANamedEncoding()
      throws IOException {
    String outputs = "{'id':0,'later':1,'hypotheses':[{'text':'grün','finished':true,'later':[]}]}";
    Path reference = Files.writeString(folder.resolve("references"), "grün", ISO_8859_1);

    Run run =
        Run.withInput(
            outputs.replace('\'', '"').getBytes(UTF_8),
            false,
            "eval",
            "-",
            "-r",
            reference,
            "--encoding",
            "latin1");

    assertThat(run.out()).contains("min 100.00");
  }

  @Test
  void aReportReplacesAFileOnlyIfAskedAndAnInputNever() throws IOException {
    Path outputs = Files.writeString(folder.resolve("outputs"), "0 ||| a ||| F0= -1 ||| -1\n");
    Path reference = Files.writeString(folder.resolve("references"), "a\n");
    Path report = Files.writeString(folder.resolve("report.jsonl.gz"), "mine");

    Run.of("eval", outputs, "-r", reference, "-o", report).assertRefused("--overwrite");
    Run.of("eval", outputs, "-r", reference, "-o", reference, "--overwrite")
        .assertRefused("is the input");
    Run.of("eval", outputs, "-r", reference, "-o", report, "--overwrite");

    try (InputStream in = new GZIPInputStream(Files.newInputStream(report))) {
      assertThat(new String(in.readAllBytes(), UTF_8)).startsWith("{\"sentences\":1,");
    }
  }

  @Test
  void filesThatDoNotBelongTogetherAreRefused() throws IOException {
    String two = "0 ||| a ||| F0= -1 ||| -1\n1 ||| b ||| F0= -1 ||| -1\n";

    eval(two, "a\nb\nc\n").assertRefused("has 2 sentences", "has 3");
    eval(two, "a\n").assertRefused("has 2 sentences", "has 1");
    eval(two.replace("0 |", "2 |"), "a\nb\n").assertRefused("ids must count from 0");
    eval(two + "stray\n", "a\nb\n").assertRefused("line 3");
    eval("{\"id\":0}\n", "a\n").assertRefused("line 1");
    eval("D-0\t-1\ta\nD-0 -2 b\n", "a\n").assertRefused("line 2 lacks the tab");
    eval("plain text\n", "a\n").assertRefused("--format jsonl");
    eval("", "a\n").assertRefused("no outputs");
  }
}
