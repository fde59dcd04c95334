package org.detbs.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.detbs.checkpoint.reader.ReadOptions.DEFAULTS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.detbs.Fixtures;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.ReadOptions.WordSplitter;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** fairseq's files where training leaves them. */
class FairseqLayoutsTest {
  private static final Path TRAINING = Fixtures.FOLDER.resolve("fairseq-training");
  private static final String DATA = "data-bin/examples";

  private Path run;

  @BeforeEach
  void copy(@TempDir Path folder) throws IOException {
    run = Fixtures.copy(TRAINING, folder.resolve("run"));
  }

  private static ReadOptions languages(String source, String target) {
    return new ReadOptions(false, null, null, new Languages(source, target));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "checkpoints", "checkpoints/checkpoint_best.pt"})
  void theBestCheckpointIsFoundAmongOthersWithItsData(String named, @TempDir Path elsewhere)
      throws IOException {
    Files.writeString(run.resolve("checkpoints/checkpoint_last.pt"), "");
    Files.writeString(run.resolve("checkpoints/checkpoint3.pt"), "");

    OwnFilesTest.assertReadsAs(TRAINING, run.resolve(named), DEFAULTS);
    Path copy = OwnFilesTest.copy(run.resolve(named), DEFAULTS, elsewhere).path();
    OwnFilesTest.assertReadsAs(TRAINING, copy, DEFAULTS);
    assertThat(Fixtures.filesUnder(elsewhere)).hasSize(4);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"code", "codes.txt", "data/bpe.code", "data/joint.bpe", "checkpoints/bpe_codes"})
  void theCodesMayHaveAnyUsualNameAndTheDataAnotherFolder(String codes) throws IOException {
    Files.move(run.resolve(DATA), run.resolve("data"));
    Files.move(run.resolve("bpe.40"), run.resolve(codes));
    Files.writeString(run.resolve("data/train.bpe"), "not the codes");

    OwnFilesTest.assertReadsAs(TRAINING, run, DEFAULTS);
  }

  @Test
  void theLanguagesChooseAmongDictionariesThatFitEqually() throws IOException {
    Files.copy(run.resolve(DATA + "/dict.output.txt"), run.resolve(DATA + "/dict.other.txt"));

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(run))
        .withMessageContainingAll("dict.other.txt", "--source-lang and --target-lang");
    OwnFilesTest.assertReadsAs(TRAINING, run, languages("input", "output"));
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(run, languages("output", "input")))
        .withMessageContaining("belongs to another model");
  }

  @Test
  void missingOrAmbiguousDictionariesComeWithWhatToDo() throws IOException {
    Files.move(run.resolve(DATA), run.resolve("data-a"));
    Fixtures.copy(run.resolve("data-a"), run.resolve("data-b"));
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(run))
        .withMessageContainingAll("data-a", "data-b", "copy the two dict.LANG.txt");

    Files.move(run.resolve("data-a"), run.resolve("a"), StandardCopyOption.ATOMIC_MOVE);
    Files.move(run.resolve("data-b"), run.resolve("b"), StandardCopyOption.ATOMIC_MOVE);
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(run))
        .withMessageContainingAll("dictionaries are missing", "copy the two dict.LANG.txt");
  }

  @Test
  void theUserIsToldWhichWordSplitterIsUsed(@TempDir Path german) throws IOException {
    Fixtures.copy(Fixtures.FOLDER.resolve("fairseq-wmt19"), german);

    assertThat(Said.onReadingTwice(run, DEFAULTS)).containsOnlyOnce("at spaces only");
    assertThat(Said.onReadingTwice(german, DEFAULTS)).containsOnlyOnce("by Moses' rules");
  }

  @Test
  void theWordSplitterCanBeChosen() throws IOException {
    Path model = Fixtures.FOLDER.resolve("fairseq-wmt19");
    ReadOptions none = new ReadOptions(false, null, WordSplitter.NONE, Languages.UNNAMED);
    try (Tokenizer moses = Checkpoints.read(model).tokenizer();
        Tokenizer spaces = Checkpoints.read(model, none).tokenizer()) {
      assertThat(spaces.encodeTarget("time , home ."))
          .isEqualTo(moses.encodeTarget("time, home."))
          .isNotEqualTo(spaces.encodeTarget("time, home."));
      assertThat(spaces.decode(moses.encodeTarget("time, home."))).isEqualTo("time , home .");
    }
    ReadOptions moses = new ReadOptions(false, null, WordSplitter.MOSES, Languages.UNNAMED);
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(run, moses))
        .withMessageContaining("Moses tokenising of 'input' is not supported");
  }
}
