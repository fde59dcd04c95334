package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.detbs.Fixtures;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.Layout;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real processes that are killed, run out of disk, or lose their pipe. */
@DisabledOnOs(OS.WINDOWS)
@Timeout(value = 600, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class BrokenRunTest {
  private static final int LINES = 30_000;
  private static final int KILLED = 128 + 9;

  @TempDir static Path folder;
  private static Path input;

  /** Mostly blank lines, which make many windows at little cost; the second line fails. */
  @BeforeAll
  static void writeInput() throws IOException {
    Random random = new Random(6);
    String[] words = String.join(" ", Fixtures.german()).split(" ", -1);
    List<String> lines = new ArrayList<>(List.of("Ja", "x".repeat(70_000)));
    while (lines.size() < LINES) {
      lines.add(random.nextInt(10) == 0 ? words[random.nextInt(words.length)] : "");
    }
    input = Files.write(folder.resolve("in put.txt"), lines);
  }

  @ParameterizedTest
  @ValueSource(strings = {"out.jsonl", "out.jsonl.gz", "out.jsonl.zst"})
  void aRunThatIsKilledAtRandomMomentsEndsAsAnUnbrokenOne(String name) throws Exception {
    Path whole = unbroken(name);
    Path output = folder.resolve("killed " + name);
    Random random = new Random(name.hashCode());

    for (int kill = 0; kill < 2; kill++) {
      long mark = size(output) + 1 + random.nextLong(size(whole) / 8);
      try (Child child = Child.start(List.of(), call(output, "--resume"))) {
        while (size(output) < mark && child.process().isAlive()) {
          Thread.sleep(1);
        }
        Thread.sleep(random.nextInt(8)); // within or after the writing of that window and its state
        assertThat(child.process().destroyForcibly().waitFor()).isEqualTo(KILLED);
      }
      assertThat(size(output)).isBetween(mark, size(whole) - 1);
    }
    Run last = Run.of(call(output, "--resume"));

    assertThat(last.err()).contains("resuming after line", "30,000 lines", "1 failed");
    assertThat(last.status()).isEqualTo(3);
    assertThat(output).hasSameBinaryContentAs(whole);
    assertThat(lines(output)).hasSize(LINES);
  }

  @ParameterizedTest
  @ValueSource(strings = {"csv", "json", "txt"})
  void tablesArraysAndPrefixesResumeAfterAKill(String kind) throws Exception {
    Path in = folder.resolve("records." + kind);
    List<String> records = new ArrayList<>();
    List<String> prefixes = new ArrayList<>();
    for (int i = 0; i < LINES; i++) {
      String text = i % 40 == 0 ? "Ja. Nein " + i + ".\nGut" : "";
      prefixes.add(i % 80 == 0 ? "the" : "");
      records.add(
          switch (kind) {
            case "csv" -> (i == 5 ? "\"open" : "\"" + text + "\";") + prefixes.get(i);
            case "json" -> "{\"text\":\"" + text.replace("\n", "\\n") + "\"}";
            default -> text.replace('\n', ' ');
          });
    }
    Files.writeString(
        in,
        switch (kind) {
          case "csv" -> "Titel\r\ntext;start\r\n" + String.join("\r\n", records);
          case "json" -> "[" + String.join(",", records) + "]";
          default -> String.join("\r", records) + "\r";
        });
    List<Object> flags =
        switch (kind) {
          case "csv" -> List.of("--field=text", "--prefix-field=start", "--split-sentences");
          case "json" -> List.of("--field=text");
          default -> List.of("--prefixes", Files.write(folder.resolve("prefixes"), prefixes));
        };
    Function<Path, Object[]> call =
        out ->
            Stream.concat(
                    Stream.of(
                        "decode", "-m", MARIAN, in, "-k2", "--max-length=6", "--resume", "-o", out),
                    flags.stream())
                .toArray();
    Path whole = folder.resolve("whole " + kind + ".jsonl");
    Path output = folder.resolve("killed " + kind + ".jsonl");
    String counts = Run.of(call.apply(whole)).err().replaceAll("(?s).* a second: ", "");

    try (Child child = Child.start(List.of(), call.apply(output))) {
      while (size(output) < size(whole) / 6 && child.process().isAlive()) {
        Thread.sleep(1);
      }
      assertThat(child.process().destroyForcibly().waitFor()).isEqualTo(KILLED);
    }
    assertThat(size(output)).isLessThan(size(whole));
    Run last = Run.of(call.apply(output));

    assertThat(last.err()).contains("resuming after line", "30,000 lines").endsWith(counts);
    assertThat(counts).contains(kind.equals("csv") ? " 1 failed" : " 0 failed");
    assertThat(output).hasSameBinaryContentAs(whole);
  }

  @ParameterizedTest
  @ValueSource(strings = {"full.jsonl", "full.jsonl.gz"})
  void aRunWhoseWritesFailKeepsWholeRecordsAndResumes(String name) throws Exception {
    Path whole = unbroken(name);
    Path output = folder.resolve(name);
    String limit = "ulimit -f " + size(whole) / 2 / 512 + "; exec \"$@\"";

    try (Child child = Child.start(List.of("sh", "-c", limit, "sh"), call(output))) {
      Run full = child.await();
      String kept = "holds the first " + lines(output).size() + " lines";
      assertThat(full.err()).contains(name, kept, "--resume").doesNotContain("\tat ");
      assertThat(full.status()).isEqualTo(1);
    }

    Run.of(call(output)).assertRefused("has not finished", "--resume");
    assertThat(Run.of(call(output, "--resume")).err()).contains("resuming after line");
    assertThat(output).hasSameBinaryContentAs(whole);
  }

  @Test
  void aRunThatIsToldToEndLeavesLibtorchFirstAndResumes() throws Exception {
    Path whole = unbroken("out.jsonl");
    Path output = folder.resolve("ended.jsonl");

    try (Child child = Child.start(List.of(), call(output))) {
      while (size(output) == 0 && child.process().isAlive()) {
        Thread.sleep(1);
      }
      child.process().toHandle().destroy();
      Run ended = child.await();
      assertThat(ended.out() + ended.err()).doesNotContain("fatal error", "\tat ");
      assertThat(ended.status()).isEqualTo(128 + 15);
    }

    Run.of(call(output, "--resume"));
    assertThat(output).hasSameBinaryContentAs(whole);
  }

  @Test
  void twoRunsCannotShareAnOutput() throws Exception {
    Path output = folder.resolve("shared.txt");
    try (Child first = Child.start(List.of(), "decode", "-m", MARIAN, "-o", output)) {
      try (Writer in = first.process().outputWriter(UTF_8)) {
        in.append("Ja\n").flush();
        while (size(output) == 0 && first.process().isAlive()) {
          Thread.sleep(1);
        }
        Run.of(call(output, "--overwrite")).assertRefused("another run is writing");
        Run.of(call(output, "--resume")).assertRefused("another run is writing");
      }
      assertThat(first.await().status()).isZero();
    }
    assertThat(output).content().startsWith("1: Ja\n");
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void standardOutputCannotBeTheInput() throws Exception {
    Path file = Files.writeString(folder.resolve("own"), "Ja\n");
    List<String> appending = List.of("sh", "-c", "exec \"$@\" >> \"$0\"", file.toString());

    try (Child child = Child.start(appending, "decode", "-m", MARIAN, file)) {
      child.await().assertRefused("is the input");
    }
    assertThat(file).hasContent("Ja");
  }

  @Test
  void aPipeIsAnsweredLineByLineInAnyLocaleAndEndsQuietlyWhenItsReaderLeaves() throws Exception {
    List<String> locale = List.of("env", "LC_ALL=C", "JDK_JAVA_OPTIONS=-Duser.language=tr");
    Object[] call = {"decode", "-m", MARIAN, "-k", 1, "--format", "fairseq", "--quiet"};
    try (Child child = Child.start(locale, call);
        Writer in = child.process().outputWriter(UTF_8)) {
      try (BufferedReader out = child.process().inputReader(UTF_8)) {
        for (int id = 0; id < 2; id++) {
          in.append("Grüße\n").flush();
          assertThat(out.readLine()).isEqualTo("S-" + id + "\tGrüße");
          assertThat(out.lines().limit(3))
              .allMatch(line -> line.matches("[HDP]-\\d\t-\\d+\\.\\d.*"));
        }
      }
      in.append("Nein\n").flush();

      Run run = child.await();
      assertThat(run.err().lines()).allMatch(line -> line.matches(".*(Picked up|cannot read).*"));
      assertThat(run.status()).isZero();
    }
  }

  private static Path unbroken(String name) {
    Path whole = folder.resolve("whole" + name.substring(name.indexOf('.')));
    if (!Files.exists(whole)) {
      assertThat(Run.of(call(whole)).status()).isEqualTo(3);
    }
    return whole;
  }

  private static Object[] call(Path output, String... more) {
    return Stream.concat(
            Stream.of("decode", "-m", MARIAN, input, "-k", 2, "--max-length", 4, "-o", output),
            Stream.of(more))
        .toArray();
  }

  private static List<String> lines(Path file) {
    return Input.of(file, null, Layout.text()).readAll();
  }

  private static long size(Path file) {
    return file.toFile().length();
  }
}
