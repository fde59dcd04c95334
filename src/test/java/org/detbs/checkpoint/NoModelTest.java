package org.detbs.checkpoint;

import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.Fixtures;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.ReadOptions.WordSplitter;
import org.detbs.text.Languages;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What cannot be loaded gets a message that settles the matter. */
class NoModelTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "encoder.onnx, format that is not supported",
    "wmt19.tar.gz, unpack it",
    "model.enpt.intgemm.alphas.bin.gz, decompress it",
    "weights.safetensors, lacks the config.json",
    "optimizer.pt, a trainer's state",
    "notes.txt, (Marian)"
  })
  void aFileAndItsFolderGetTheSameAnswerAndNeitherPointsToTheOther(String name, String answer)
      throws IOException {
    Path file = Files.writeString(folder.resolve(name), "x");
    for (Path path : new Path[] {folder, file}) {
      assertThatIOException()
          .isThrownBy(() -> Checkpoints.read(path))
          .withMessageContainingAll(name, answer)
          .withMessageNotContaining("--model");
    }
  }

  @Test
  void aTrainersStateIsNoEnsemble() throws IOException {
    Files.writeString(folder.resolve("optimizer.pt"), "x");
    Files.writeString(folder.resolve("scheduler.pt"), "x");

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContaining("a trainer's state")
        .withMessageNotContaining("ensemble");
  }

  @Test
  void aPathNextToAModelPointsToIt() throws IOException {
    Path model = Fixtures.copy(Fixtures.MARIAN, folder.resolve("checkpoint-500"));
    for (Path path : new Path[] {folder, model.resolve("source.spm")}) {
      assertThatIOException()
          .isThrownBy(() -> Checkpoints.read(path))
          .withMessageEndingWith("use --model " + model);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"marian-npz", "fairseq-cfg", "ct2-marian", "argos"})
  void anAdapterThatWouldBeIgnoredIsRefused(String fixture) {
    ReadOptions options = new ReadOptions(false, folder, null, Languages.UNNAMED);
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(Fixtures.FOLDER.resolve(fixture), options))
        .withMessageContaining("leave out --adapter");
  }

  @ParameterizedTest
  @CsvSource({
    "marian, false",
    "marian-opus, false",
    "ct2-marian, false",
    "argos, false",
    "fairseq-wmt19, true"
  })
  void aWordSplitterThatWouldBeIgnoredIsRefused(String fixture, boolean pretokenized) {
    ReadOptions options =
        new ReadOptions(pretokenized, null, WordSplitter.MOSES, Languages.UNNAMED);
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(Fixtures.FOLDER.resolve(fixture), options))
        .withMessageContainingAll("--word-splitter", "leave out");
  }
}
