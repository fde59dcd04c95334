package org.detbs.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.fail;
import static org.detbs.checkpoint.reader.ReadOptions.DEFAULTS;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.zip.UnixStat;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipArchiveOutputStream;
import org.detbs.Fixtures;
import org.detbs.checkpoint.io.Archives;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A model is read from its zip file, which can neither write elsewhere nor fill the disk. */
class ArchivesTest {
  @TempDir Path folder;

  private Path zip(String name, Map<String, byte[]> entries) throws IOException {
    Path archive = folder.resolve(name);
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(archive))) {
      for (Map.Entry<String, byte[]> entry : entries.entrySet()) {
        out.putNextEntry(new ZipEntry(entry.getKey()));
        out.write(entry.getValue());
      }
    }
    return archive;
  }

  private static Map<String, byte[]> entries(String fixture, String top) throws IOException {
    Path model = Fixtures.FOLDER.resolve(fixture);
    Map<String, byte[]> entries = new LinkedHashMap<>();
    for (Path file : Fixtures.filesUnder(model)) {
      entries.put(top + model.relativize(file), Files.readAllBytes(file));
    }
    return entries;
  }

  private static void assertRefused(Path archive, String... words) {
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(archive))
        .withMessageContaining(archive.toString())
        .withMessageContainingAll(words);
  }

  @ParameterizedTest
  @CsvSource({
    "marian-opus, opus-2020-02-26.zip, ''",
    "argos, translate-de_en-1_0.argosmodel, de_en/",
    "fairseq-training, run.zip, home/run/"
  })
  void anArchiveReadsAsItsFolderDoesAndIsItsOnlyFile(String fixture, String name, String top)
      throws IOException {
    Path archive = zip(name, entries(fixture, top));

    OwnFilesTest.assertReadsAs(Fixtures.FOLDER.resolve(fixture), archive, DEFAULTS);
    assertThat(Checkpoints.layout(archive, DEFAULTS).files()).isEqualTo(Map.of(name, archive));
  }

  @Test
  void aFaultInsideIsReportedUnderTheArchivesName() throws IOException {
    Map<String, byte[]> entries = entries("marian-opus", "");
    entries.put("source.spm", new byte[3]);
    Path archive = zip("opus.zip", entries);

    assertRefused(archive, archive.resolve("source.spm") + " is not a SentencePiece model");
  }

  @ParameterizedTest
  @ValueSource(strings = {"../outside", "a/../../outside", "..\\outside", "FOLDER/outside"})
  void anEntryCannotLeadOutOfTheFolder(String name) throws IOException {
    Path archive = zip("a.zip", Map.of(name.replace("FOLDER", folder.toString()), new byte[1]));

    assertRefused(archive, "leads out of its folder");
    assertThat(folder.resolve("outside")).doesNotExist();
  }

  @Test
  void aLinkBecomesAPlainFile() throws IOException {
    Path archive = folder.resolve("links.zip");
    try (ZipArchiveOutputStream out = new ZipArchiveOutputStream(archive)) {
      ZipArchiveEntry link = new ZipArchiveEntry("link");
      link.setUnixMode(UnixStat.LINK_FLAG | UnixStat.DEFAULT_LINK_PERM);
      out.putArchiveEntry(link);
      out.write(new byte[] {'.', '.'});
      out.closeArchiveEntry();
    }

    assertThat(Archives.unpacked(archive).resolve("link")).isRegularFile().hasContent("..");
  }

  @Test
  void anArchiveThatGrowsTooMuchIsRefusedEvenIfItUnderstatesItsSize() throws IOException {
    Path archive = zip("zeros.zip", Map.of("z", new byte[17 << 20]));
    assertRefused(archive, "20 times its size");

    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(archive)).order(ByteOrder.LITTLE_ENDIAN);
    int directory = bytes.getInt(bytes.limit() - 6);
    Files.write(archive, bytes.putInt(directory + 24, 100).array());
    assertRefused(archive, "longer than its directory says");
  }

  @Test
  void anArchiveOfTooManyEntriesIsRefused() throws IOException {
    Map<String, byte[]> entries = new LinkedHashMap<>();
    for (int i = 0; i <= 10_000; i++) {
      entries.put("f" + i, new byte[0]);
    }
    assertRefused(zip("many.zip", entries), "too many");
  }

  @Test
  void noMutationOfAnArchiveCrashesTheReader() throws IOException {
    byte[] original = Files.readAllBytes(zip("whole.zip", entries("argos", "de_en/")));
    Random random = new Random(MutatedCheckpointTest.SEED);
    int refused = 0;
    for (int round = 0; round < MutatedCheckpointTest.ROUNDS; round++) {
      Path archive = folder.resolve(round + ".zip");
      Files.write(archive, MutatedCheckpointTest.mutated(original, random));
      try {
        Checkpoints.read(archive).tokenizer().close();
      } catch (IOException e) {
        assertThat(e.getMessage()).contains(archive.toString());
        refused++;
      } catch (RuntimeException e) {
        fail("seed " + MutatedCheckpointTest.SEED + ", round " + round, e);
      }
    }
    assertThat(refused).isPositive();
  }
}
