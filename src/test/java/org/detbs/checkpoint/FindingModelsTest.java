package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.SPARSE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.hub.HubCache;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Safetensors;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.network.Ensemble;
import org.detbs.network.Transformer;
import org.detbs.text.Languages;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** From what a user names to the bytes of a model. */
class FindingModelsTest {
  private static final Path WMT19 = Fixtures.FOLDER.resolve("fairseq-wmt19");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "OTHER, /h/.cache/huggingface/hub",
    "XDG_CACHE_HOME, /x/huggingface/hub",
    "HF_HOME, /x/hub",
    "HUGGINGFACE_HUB_CACHE, /x",
    "HF_HUB_CACHE, /x"
  })
  void theEnvironmentPlacesTheHubsCache(String variable, Path cache) {
    assertThat(HubCache.of(Map.of(variable, "/x"), "/h").folder()).isEqualTo(cache);
  }

  @Test
  void aHubNameLeadsToTheSnapshotOfMainWhoseFilesAreLinks() throws IOException {
    Path repository = folder.resolve("models--facebook--m2m100_418M");
    Path blobs = Files.createDirectories(repository.resolve("blobs"));
    Path snapshot = Files.createDirectories(repository.resolve("snapshots/b2"));
    Files.createDirectories(repository.resolve("snapshots/a1"));
    Files.writeString(Files.createDirectories(repository.resolve("refs")).resolve("main"), "b2");
    for (Path blob :
        ModelFiles.matching(Fixtures.copy(Fixtures.FOLDER.resolve("m2m100"), blobs), ".*")) {
      Files.createSymbolicLink(snapshot.resolve(blob.getFileName()), snapshot.relativize(blob));
    }

    assertThat(new HubCache(folder).resolve(Path.of("facebook/m2m100_418M"))).isEqualTo(snapshot);
    assertThat(Checkpoints.read(snapshot, ReadOptions.of(true)).sourceLimit()).isEqualTo(64);
  }

  @Test
  void aHubNameThatIsNotCachedComesWithTheCommandThatDownloadsIt() {
    assertThatIOException()
        .isThrownBy(() -> new HubCache(folder).resolve(Path.of("Helsinki-NLP/opus-mt-de-en")))
        .withMessageEndingWith("run: hf download Helsinki-NLP/opus-mt-de-en");
  }

  @Test
  void oneFairseqFileIsOneModelAndAListOfThemIsAnEnsemble() throws IOException {
    Path first = WMT19.resolve("model1.pt");
    Path three =
        Path.of(
            String.join(File.pathSeparator, first.toString(), first.toString(), first.toString()));

    assertThat(Checkpoints.read(first).network()).isInstanceOf(Transformer.class);
    assertThat(((Ensemble) Checkpoints.read(three).network()).members()).hasSize(3);
  }

  @Test
  void theMembersOfAnEnsembleMustHaveTheSameDictionaries() {
    Path other = Fixtures.FOLDER.resolve("fairseq-cfg/checkpoint_best.pt");
    assertThatIOException()
        .isThrownBy(
            () ->
                Checkpoints.read(Path.of(WMT19.resolve("model1.pt") + File.pathSeparator + other)))
        .withMessageContaining("other dictionaries");
  }

  @ParameterizedTest(name = "line ends that match {0} become CRLF")
  @ValueSource(strings = {"\\n", "(?<=[02468])\\n"})
  void textFilesMayHaveBeenEditedOnWindows(String lineEnds) throws IOException {
    for (Path file : ModelFiles.matching(Fixtures.copy(WMT19, folder), "dict.*|bpecodes")) {
      Files.writeString(
          file, "\ufeff" + (Files.readString(file) + "\n").replaceAll(lineEnds, "\r\n"));
    }
    Recorded want = Fixtures.recorded(WMT19).get(0);

    assertThat(
            Checkpoints.read(folder)
                .tokenizer()
                .encodeSource(want.source(), Languages.UNNAMED)
                .within(99))
        .isEqualTo(want.sourceIds());
  }

  @Test
  void aRowBeyondFourGibibytesIsRead() throws IOException {
    int rows = (1 << 24) - 1;
    long bytes = 4L * rows * 80;
    byte[] header =
        ("{\"t\":{\"dtype\":\"F32\",\"shape\":["
                + rows
                + ",80],\"data_offsets\":[0,"
                + bytes
                + "]}}")
            .getBytes(UTF_8);
    Path file = folder.resolve("model.safetensors");
    try (FileChannel sparse = FileChannel.open(file, CREATE_NEW, WRITE, SPARSE)) {
      sparse.write(littleEndian(8 + header.length).putLong(header.length).put(header).flip());
      sparse.write(littleEndian(4).putFloat(2.5f).flip(), 8 + header.length + bytes - 4);
    }

    assertThat(Safetensors.read(file).matrix("t", rows, 80).slice(rows - 1, 1).toArray())
        .endsWith(0, 2.5f);
  }

  private static ByteBuffer littleEndian(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
