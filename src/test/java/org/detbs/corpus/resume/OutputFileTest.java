package org.detbs.corpus.resume;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.detbs.corpus.Tally;
import org.detbs.corpus.input.InputException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OutputFileTest {
  /** Users have such files, so this text never changes. 0xe3069283 is CRC-32C's check value. */
  private static final String VERSION_1 =
      """
      {"version": 1,
       "recipe": {"given": {"--beam-size": "2"}, "implied": {"--strategy": "beam"},
                  "hardware": "cpu"},
       "windowLines": 7,
       "tally": {"lines": 14, "blank": 1, "shortened": 2, "unfinished": 3, "failed": 4},
       "bytes": 9, "crc": 3808858755}
      """;

  private static final Map<String, String> GIVEN = Map.of("--beam-size", "2");
  private static final RunSettings RECIPE =
      new RunSettings(GIVEN, Map.of("--strategy", "beam", "a later setting", "1"), "cpu");

  @TempDir Path folder;
  private Path output;
  private Path state;

  @BeforeEach
  void breakOffARun() throws IOException {
    output = Files.writeString(folder.resolve("out"), "123456789");
    state = Files.writeString(folder.resolve("out.resume"), VERSION_1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "half a wind", "\0\0\0\0\0\0\0\0"})
  void aStateOfVersion1ResumesWhateverACrashLeftBehindIt(String tail) throws IOException {
    Files.writeString(output, "123456789" + tail);
    Files.writeString(folder.resolve(".out.resume.new"), "{\"versi");

    try (OutputFile file = resume(RECIPE)) {
      assertThat(file.tally()).isEqualTo(new Tally(14, 1, 2, 3, 4));
      assertThat(file.windowLines()).isEqualTo(7);
      file.write("0".getBytes(UTF_8), new Tally(15, 1, 2, 3, 4));
      file.finish();
    }

    try (OutputFile again = resume(RECIPE)) {
      assertThat(again.tally().lines()).isEqualTo(15);
    }
    assertThat(output).hasContent("1234567890");
    assertThat(state).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource({
    "out, 789, 78, has been changed",
    "out, 345, 354, has been changed",
    "out.resume, '\"version\": 1', '\"version\": 99', format version 99",
    "out.resume, tally, tall, is damaged",
    "out.resume, 755}, 7, is damaged",
    "out.resume, '\"2\"', '\"3\"', --beam-size was 3 and is now 2",
    "out.resume, '\"beam\"', '\"diverse\"', --strategy was diverse and is now beam",
  })
  void whatDoesNotMatchIsRefusedAndLeftAlone(String name, String from, String to, String cause)
      throws IOException {
    Path changed = folder.resolve(name);
    Files.writeString(changed, Files.readString(changed).replace(from, to));
    String before = Files.readString(output) + Files.readString(state);

    assertThatThrownBy(() -> resume(RECIPE))
        .isInstanceOf(InputException.class)
        .hasMessageContaining(cause);
    assertThat(Files.readString(output) + Files.readString(state)).isEqualTo(before);
  }

  @Test
  void aDefaultThatHasChangedCanBeGivenAsAFlag() throws IOException {
    Map<String, String> given = Map.of("--beam-size", "2", "--strategy", "beam");

    try (OutputFile file = resume(new RunSettings(given, RECIPE.implied(), "cpu"))) {
      assertThat(file.tally().lines()).isEqualTo(14);
    }
  }

  @Test
  void aFileWithoutAStateIsNotOursToResume() throws IOException {
    Files.delete(state);

    assertThatThrownBy(() -> resume(RECIPE)).hasMessageContaining("there is no " + state);
    assertThat(output).hasContent("123456789");
  }

  @Test
  void whatWasAddedToAFinishedFileIsNotCutOff() throws IOException {
    try (OutputFile file = resume(RECIPE)) {
      file.finish();
    }
    Files.writeString(output, "123456789 and a note");

    assertThatThrownBy(() -> resume(RECIPE)).hasMessageContaining("has been changed");
  }

  @Test
  void aStateWhoseOutputWasRemovedCountsForNothing() throws IOException {
    Files.delete(output);

    try (OutputFile file = resume(RECIPE)) {
      assertThat(file.tally()).isEqualTo(Tally.NONE);
    }
  }

  private OutputFile resume(RunSettings recipe) throws IOException {
    return OutputFile.open(output, OutputFile.IfExists.RESUME, recipe, 2048);
  }
}
