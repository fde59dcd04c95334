package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.detbs.checkpoint.reader.ReadOptions.DEFAULTS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.Fixtures;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Marian's own files, in the layouts that training, OPUS-MT and Firefox give them. */
class MarianFilesTest {
  private static final String STUDENT = "model.deen.intgemm8.bin";

  @TempDir Path folder;

  private Path copy(String fixture) throws IOException {
    return Fixtures.copy(Fixtures.FOLDER.resolve(fixture), folder);
  }

  private static void assertReadsAs(String fixture, Path path) throws IOException {
    OwnFilesTest.assertReadsAs(Fixtures.FOLDER.resolve(fixture), path, DEFAULTS);
  }

  private static void replace(Path file, String from, String to) throws IOException {
    String bytes = Files.readString(file, ISO_8859_1);
    assertThat(bytes).contains(from);
    Files.writeString(file, bytes.replace(from, to), ISO_8859_1);
  }

  @ParameterizedTest
  @CsvSource({
    "marian-npz, model.npz",
    "marian-npz, model.npz.decoder.yml",
    "marian-opus, decoder.yml",
    "marian-opus, opus.npz.best-perplexity.npz",
    "marian-bin, model.bin",
    "marian-student, " + STUDENT
  })
  void theModelFileAndTheConfigurationStandForTheFolder(String fixture, String file)
      throws IOException {
    assertReadsAs(fixture, Fixtures.FOLDER.resolve(fixture).resolve(file));
  }

  @ParameterizedTest
  @CsvSource({"marian-npz, model.npz.decoder.yml", "marian-opus, decoder.yml"})
  void withoutAConfigurationTheFilesAreFoundByTheirNames(String fixture, String config)
      throws IOException {
    Files.delete(copy(fixture).resolve(config));
    assertReadsAs(fixture, folder);
  }

  @Test
  void textFilesMayHaveBeenEditedOnWindows() throws IOException {
    for (Path file : ModelFiles.matching(copy("marian-opus"), ".*\\.(yml|sh)")) {
      String bytes = Files.readString(file, ISO_8859_1).replace("\n", "\r\n");
      Files.writeString(file, "\u00ef\u00bb\u00bf" + bytes, ISO_8859_1);
    }
    assertReadsAs("marian-opus", folder);
  }

  @Test
  void firefoxsOwnCodeForInt8IsRead() throws IOException {
    String rankTwo = "\0\0\0\0\0\2\0\0\0\0\0\0\0";
    replace(copy("marian-student").resolve(STUDENT), "\1\0\1" + rankTwo, "\1A\0" + rankTwo);
    assertReadsAs("marian-student", folder);
  }

  @Test
  void aShortlistIsMentionedOnceAndIsNotOneOfTheModelsFiles() throws IOException {
    Path shortlist =
        Files.writeString(copy("marian-student").resolve("lex.50.50.deen.s2t.bin"), "");

    assertThat(Said.onReadingTwice(folder, DEFAULTS)).containsOnlyOnce("shortlist");
    assertThat(Checkpoints.files(folder, DEFAULTS)).hasSize(2).doesNotContain(shortlist);
  }

  @Test
  void aRunThatWasMovedIsReadAndCanBeMovedAgain(@TempDir Path elsewhere) throws IOException {
    Path run = Fixtures.copy(Fixtures.FOLDER.resolve("marian-npz"), folder.resolve("run"));
    Path data = Files.createDirectory(folder.resolve("data"));
    Files.move(run.resolve("vocab.spm"), data.resolve("vocab.spm"));
    replace(run.resolve("model.npz.decoder.yml"), "- vocab", "- /home/user/mt/data/vocab");
    for (String state : List.of("model.npz.optimizer.npz", "model.npz.orig.npz")) {
      Files.writeString(run.resolve(state), "");
    }

    assertReadsAs("marian-npz", run);
    assertReadsAs("marian-npz", OwnFilesTest.copy(run, DEFAULTS, elsewhere).path());
  }

  @Test
  void ofSeveralModelsTheBestIsTakenOrElseOneMustBeNamed() throws IOException {
    Path other = Files.writeString(copy("marian-npz").resolve("model.iter5000.npz"), "");
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContaining("name one, as in --model " + other);

    Files.move(folder.resolve("model.npz"), folder.resolve("model.npz.best-chrf.npz"));
    assertReadsAs("marian-npz", folder);
  }

  @Test
  void tokensThatAreAwkwardInYamlAreReadAsMarianWroteThem() throws IOException {
    Path model = Fixtures.FOLDER.resolve("marian-opus");
    Checkpoint checkpoint = Checkpoints.read(model, ReadOptions.of(true));
    int size = Files.readAllLines(model.resolve("opus.vocab.yml"), ISO_8859_1).size();

    assertThat(checkpoint.tokens().banned()).isEmpty();
    assertThat(IntStream.range(0, size).mapToObj(checkpoint.tokenizer()::spelling))
        .contains("true", "null", "~", "1", "0x1F", "-", "?", ":", "#", "\"", "\\", "---", "a:b")
        .contains("\u007f", "\u0085", "\u2028", "\ufeff");
  }

  @Test
  void controlBytesAreBannedUnlessTheConfigurationAllowsThem() throws IOException {
    Checkpoint checkpoint = Checkpoints.read(copy("marian-npz"), ReadOptions.of(true));
    assertThat(
            Arrays.stream(checkpoint.tokens().banned()).mapToObj(checkpoint.tokenizer()::spelling))
        .hasSize(32)
        .contains("<0x00>", "<0x0A>", "<0x1F>");

    replace(folder.resolve("model.npz.decoder.yml"), "beam-size", "allow-special: true\nbeam-size");
    assertThat(Checkpoints.read(folder, ReadOptions.of(true)).tokens().banned()).isEmpty();
  }

  @Test
  void aNamedVocabularyMayBeSmallerThanTheWeightsButOneThatIsOnlyFoundMayNot() throws IOException {
    Path vocabulary = copy("marian-bin").resolve("trg.vocab");
    List<String> tokens = ModelFiles.lines(vocabulary);
    Files.write(vocabulary, tokens.subList(0, tokens.size() - 1));
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContainingAll("trg.vocab", "cut off");

    Files.writeString(
        folder.resolve("decoder.yml"), "models: [model.bin]\nvocabs: [src.vocab, trg.vocab]");
    assertThat(Checkpoints.read(folder).tokens().banned()).containsExactly(tokens.size() - 1);
  }

  @Test
  void beforeBpeMosesRulesApplyToTheLanguagesThatAreNamed() throws IOException {
    Path model = Fixtures.FOLDER.resolve("marian-bin");
    ReadOptions named = new ReadOptions(false, null, null, new Languages("de", "en"));
    try (Tokenizer moses = Checkpoints.read(model, named).tokenizer();
        Tokenizer spaces = Checkpoints.read(model).tokenizer()) {
      assertThat(moses.encodeTarget("time, home."))
          .isEqualTo(spaces.encodeTarget("time , home ."))
          .isNotEqualTo(spaces.encodeTarget("time, home."));
    }
  }

  /** In a model file, the replacement is as long as what it replaces. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          marian-bin | model.bin | type: transformer | type: nematus #__ | architecture 'nematus'
          marian-bin | model.bin | autoreg: self-attention | autoreg: average-attent | 'average-attent'
          marian-bin | model.bin | right-left: false | right-left: True  | "right-left" is not
          marian-bin | model.bin | preprocess: "" | preprocess: dn | pre-norm
          marian-bin | model.bin | postprocess: dar | postprocess: dhn | 'dhn' is not supported
          marian-bin | model.bin | -ffn-depth: 2 | -ffn-depth: 3 | other than 2
          marian-bin | model.bin | factors-dim-emb: 0 | factors-dim-emb: 8 | factored
          marian-bin | model.bin | activation: gelu | activation: tanh | 'tanh'
          marian-bin | model.bin | output-omit-bias: true | output-omit-bias: no #  | no tensor decoder_ff
          marian-bin | model.bin | postprocess-top: n | postprocess-top: d | has decoder_top_ln_bias
          marian-bin | model.bin | special:model.yml | special:other.yml | does not hold Marian's settings
          marian-student | model.deen.intgemm8.bin | dec-cell: ssru | dec-cell: lstm | 'lstm'
          marian-opus | decoder.yml | models: | ignore-model-config: true\\nmodels: | "ignore-model-config"
          marian-opus | decoder.yml | models: | models:\\n- opus.npz.best-perplexity.npz | an ensemble
          marian-opus | decoder.yml | vocabs: | vocabs:\\n- third.yml | several sources
          marian-opus | decoder.yml | opus.vocab | other.vocab | other.vocab.yml, which is missing
          marian-opus | preprocess.sh | perl -C -pe | tr A-Z a-z | the step 'tr A-Z a-z
          marian-opus | opus.vocab.yml | <unk>: 1 | <unk>: 2 | have the same id
          """)
  void whatIsNotSupportedIsNamed(
      String fixture, String file, String from, String to, String message) throws IOException {
    String padded = file.endsWith(".bin") ? (to + " ").substring(0, from.length()) : to;
    replace(copy(fixture).resolve(file), from, padded.replace("\\n", "\n"));

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContaining(message);
  }

  @ParameterizedTest
  @CsvSource({"8, claims to have", "16, impossible size", "32, dimensions", "40, impossible size"})
  void aSizeInTheHeaderIsCheckedBeforeItIsUsed(int offset, String message) throws IOException {
    Path file = copy("marian-bin").resolve("model.bin");
    byte[] bytes = Files.readAllBytes(file);
    Arrays.fill(bytes, offset, offset + Long.BYTES, (byte) 0xf0);
    Files.write(file, bytes);

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContainingAll("model.bin is damaged", message);
  }
}
