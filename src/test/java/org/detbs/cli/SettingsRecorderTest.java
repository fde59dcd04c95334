package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a flag names is recorded by its contents: it may move, and may not change. */
class SettingsRecorderTest {
  @TempDir Path folder;

  @Test
  void aFileIsRecordedByItsContents() throws IOException {
    Path bans = Files.writeString(folder.resolve("bans.txt"), "home\n");
    assertThat(decode("--ban-file", bans).status()).isZero();

    Path moved = Files.move(bans, folder.resolve("moved.txt"));
    assertThat(decode("--ban-file", moved).err()).contains("resuming after line 8");

    Files.writeString(moved, "dark\n");
    decode("--ban-file", moved).assertRefused("--ban-file was 5 bytes");
  }

  @Test
  void aReverseModelIsRecordedByItsFiles() throws IOException {
    assertThat(decode("--oversample", 4, "--reverse-model", MARIAN).status()).isZero();

    Path copy = Fixtures.copy(MARIAN, Files.createDirectory(folder.resolve("copy")));
    assertThat(decode("--oversample", 4, "--reverse-model", copy).err()).contains("resuming after");

    Path config = copy.resolve("config.json");
    Files.writeString(config, Files.readString(config) + " ");
    decode("--oversample", 4, "--reverse-model", copy)
        .assertRefused("the reverse model's config.json was");
  }

  @Test
  void onePhraseIsNotTakenForTwo() {
    assertThat(decode("--ban", "go, home").status()).isZero();

    decode("--ban", "go", "--ban", "home").assertRefused("--ban was");
  }

  @Test
  void aPromptAndBannedPhrasesAreRecordedWhereverTheyCameFrom() {
    DecodeOptions options =
        DecodeOptions.builder().prompt("{source}").bannedPhrases(List.of("home")).build();

    assertThat(SettingsRecorder.implied(options))
        .hasEntrySatisfying("the prompt", value -> assertThat(value).startsWith("9 bytes"))
        .hasEntrySatisfying("the banned phrases", value -> assertThat(value).startsWith("5 bytes"));
  }

  private Run decode(Object... flags) {
    Stream<Object> call =
        Stream.of(
            "decode", "-m", MARIAN, "examples/de.txt", "-k", 2, "--max-length", 4, "--resume");
    Stream<Object> output = Stream.of("-o", folder.resolve("out.jsonl"));
    return Run.of(Stream.of(call, output, Stream.of(flags)).flatMap(words -> words).toArray());
  }
}
