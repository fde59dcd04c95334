package org.detbs.corpus.resume;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ModelContentsTest {
  @TempDir Path folder;

  @Test
  void aFileThatNoReaderOpensIsNotRecorded() throws IOException {
    Map<String, String> before = contents(Fixtures.copy(Fixtures.MARIAN, folder)).fingerprints();
    Files.writeString(folder.resolve("optimizer.pt"), "state");

    assertThat(contents(folder).fingerprints())
        .containsKey("the model's model.safetensors")
        .isEqualTo(before)
        .isEqualTo(contents(Fixtures.MARIAN).fingerprints());
  }

  @Test
  void aReverseModelIsRecordedByItsFilesAndNotByItsPath() throws IOException {
    Map<String, String> before = withReverse(Fixtures.MARIAN);
    assertThat(withReverse(Fixtures.copy(Fixtures.MARIAN, folder))).isEqualTo(before);

    Files.writeString(
        folder.resolve("config.json"), Files.readString(folder.resolve("config.json")) + " ");

    assertThat(withReverse(folder).get("the reverse model's config.json"))
        .isNotEqualTo(before.get("the reverse model's config.json"));
  }

  @Test
  void againstVersion1AFileThatIsReadAndWasNotListedHasBeenAdded() throws IOException {
    Fixtures.copy(Fixtures.MARIAN, folder);
    Files.writeString(folder.resolve("optimizer.pt"), "listed");
    Files.writeString(folder.resolve("scheduler.pt"), "neither listed nor read");

    assertThat(contents(folder).fingerprintsAsInVersion1(Set.of("the model's optimizer.pt")))
        .containsKeys("the model's optimizer.pt", "the model's generation_config.json")
        .doesNotContainKey("the model's scheduler.pt");
  }

  @Test
  void version1ListedTheMembersOfAnEnsembleInTheOrderGivenAndOneFoldersOtherFiles()
      throws IOException {
    Path ensemble = Fixtures.FOLDER.resolve("fairseq-wmt19");
    Path first =
        Fixtures.copy(ensemble, Files.createDirectory(folder.resolve("z"))).resolve("model1.pt");
    Path second =
        Fixtures.copy(ensemble, Files.createDirectory(folder.resolve("a"))).resolve("model1.pt");
    Files.copy(ensemble.resolve("model2.pt"), second, StandardCopyOption.REPLACE_EXISTING);

    assertThat(
            contents(Path.of(first + File.pathSeparator + second))
                .fingerprintsAsInVersion1(Set.of("the model's model1.pt")))
        .containsEntry(
            "the model's model1.pt", Fingerprints.of(first) + ", " + Fingerprints.of(second))
        .containsEntry("the model's dict.de.txt", Fingerprints.of(ensemble.resolve("dict.de.txt")));
  }

  private static Map<String, String> withReverse(Path reverse) throws IOException {
    LoadOptions options = LoadOptions.builder().reverseModel(reverse).build();
    return new ModelContents(Fixtures.MARIAN, options, List.of()).fingerprints();
  }

  private static ModelContents contents(Path model) {
    return new ModelContents(model, LoadOptions.defaults(), List.of());
  }
}
