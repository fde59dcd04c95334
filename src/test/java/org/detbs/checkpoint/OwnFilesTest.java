package org.detbs.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelName;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A reader lists the files that it uses, and no others. */
class OwnFilesTest {
  @TempDir Path folder;

  static List<Path> models() {
    return Fixtures.all();
  }

  @ParameterizedTest
  @MethodSource("models")
  void aCopyOfOnlyTheListedFilesReadsTheSame(Path model) throws IOException {
    assertCopyReadsTheSame(model, Fixtures.recorded(model));
  }

  @Test
  void anEnsembleThatIsNamedFileByFileIsCopiedWhole() throws IOException {
    Path model = Fixtures.FOLDER.resolve("fairseq-wmt19");
    assertCopyReadsTheSame(
        Path.of(model.resolve("model2.pt") + File.pathSeparator + model.resolve("model1.pt")),
        Fixtures.recorded(model));
  }

  @ParameterizedTest
  @MethodSource("models")
  void whatTrainingLeavesBesideAModelIsNotListed(Path model) throws IOException {
    ReadOptions options = ReadOptions.of(Fixtures.takesTokens(model));
    List<Path> before = Checkpoints.files(Fixtures.copy(model, folder), options);
    for (String name :
        List.of("training_args.bin", "train.log", "README.md", "trainer_state.json")) {
      Files.writeString(folder.resolve(name), "{}");
    }

    assertThat(Checkpoints.files(folder, options)).isEqualTo(before).allMatch(Files::isRegularFile);
  }

  private void assertCopyReadsTheSame(Path model, List<Recorded> samples) throws IOException {
    ReadOptions options = ReadOptions.of(samples.get(0).pretokenized());
    ModelName copy = copy(model, options, folder);

    assertThat(contents(copy.path(), copy.options(), samples))
        .isEqualTo(contents(model, options, samples));
  }

  /** Copies a model by its layout, as Spark does. */
  static ModelName copy(Path model, ReadOptions options, Path into) throws IOException {
    ModelLayout layout = Checkpoints.layout(model, options);
    for (Map.Entry<String, Path> file : layout.files().entrySet()) {
      Path copy = into.resolve(file.getKey());
      Files.createDirectories(copy.getParent());
      Files.copy(file.getValue(), copy);
    }
    Path adapter = layout.adapter() == null ? null : into.resolve(layout.adapter());
    return new ModelName(
        ModelLayout.modelIn(into, layout.model()),
        new ReadOptions(options.pretokenized(), adapter, null, options.languages()));
  }

  /** Asserts that a path gives the same model as a fixture, which is compared with its peer. */
  static void assertReadsAs(Path fixture, Path path, ReadOptions options) throws IOException {
    List<Recorded> samples = Fixtures.recorded(fixture);
    assertThat(contents(path, options, samples))
        .isEqualTo(contents(fixture, ReadOptions.DEFAULTS, samples));
  }

  /** Returns a model's weights and special tokens, and what its tokeniser makes of some text. */
  private static List<Object> contents(Path model, ReadOptions options, List<Recorded> samples)
      throws IOException {
    Checkpoint checkpoint = Checkpoints.read(model, options);
    List<Object> contents = new ArrayList<>(Parts.of(checkpoint.network()));
    SpecialTokens tokens = checkpoint.tokens();
    contents.add(List.of(tokens.start(), tokens.end(), tokens.pad(), tokens.unknown()));
    contents.add(Arrays.toString(tokens.banned()));
    try (Tokenizer tokenizer = checkpoint.tokenizer()) {
      for (Recorded sample : samples) {
        Languages languages = new Languages(sample.sourceLanguage(), sample.targetLanguage());
        int[] target = tokenizer.encodeTarget(sample.target());
        contents.add(Arrays.toString(tokenizer.forcedTokens(languages)));
        contents.add(
            Arrays.toString(tokenizer.encodeSource(sample.source(), languages).within(999)));
        contents.add(Arrays.toString(target) + tokenizer.decode(target));
      }
    }
    return contents;
  }
}
