package org.detbs.corpus;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FingerprintsTest {
  @TempDir Path folder;

  /** Stored states hold these words, so they never change. */
  @Test
  void aFileIsKnownByItsSizeAndTheStandardsCheckValue() throws IOException {
    Path file = Files.writeString(folder.resolve("digits"), "123456789");

    assertThat(Fingerprints.of(file)).isEqualTo("9 bytes with CRC e3069283");
  }

  @Test
  void aFolderOrAFileInItMeansItsWeightsSettingsAndVocabularies() throws IOException {
    create("config.json", "model.safetensors", "source.spm", "README.md", "decode.log");

    assertThat(names(folder))
        .containsExactly("config.json", "model.safetensors", "source.spm")
        .isEqualTo(names(folder.resolve("config.json")));
  }

  @Test
  void fairseqFilesMeanThemselvesAndNotTheirNeighbours() throws IOException {
    create("a.pt", "b.pt", "c.pt", "bpecodes", "dict.de.txt");
    Path ensemble = Path.of(folder.resolve("b.pt") + File.pathSeparator + folder.resolve("a.pt"));

    assertThat(names(folder.resolve("c.pt"))).containsExactly("c.pt", "bpecodes", "dict.de.txt");
    assertThat(names(ensemble)).containsExactly("b.pt", "a.pt", "bpecodes", "dict.de.txt");
    assertThat(names(Path.of("owner/model"))).isEmpty();
  }

  private void create(String... names) throws IOException {
    for (String name : names) {
      Files.createFile(folder.resolve(name));
    }
  }

  private static List<String> names(Path checkpoint) throws IOException {
    return Fingerprints.modelFiles(checkpoint).stream()
        .map(f -> f.getFileName().toString())
        .toList();
  }
}
