package org.detbs.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.detbs.Fixtures;
import org.detbs.LanguageModels;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * However a file is damaged, its model is read whole or refused with a message that names a file.
 */
class MutatedCheckpointTest {
  static final long SEED = Long.getLong("seed", 7);
  static final int ROUNDS = Integer.getInteger("rounds", 40);

  @TempDir Path folder;

  static List<Path> models() {
    Stream<Path> languageModels =
        Stream.of("llama-2023", "gemma3").map(LanguageModels.FOLDER::resolve);
    return Stream.concat(Fixtures.all().stream(), languageModels).toList();
  }

  @ParameterizedTest
  @MethodSource("models")
  void noMutationCrashesAReader(Path model) throws IOException {
    List<Path> files = Fixtures.filesUnder(Fixtures.copy(model, folder));
    boolean pretokenized = model.startsWith(Fixtures.FOLDER) && Fixtures.takesTokens(model);
    Random random = new Random(SEED + model.getFileName().toString().hashCode());
    int refused = 0;
    for (int round = 0; round < ROUNDS; round++) {
      Path file = files.get(round % files.size());
      byte[] original = Files.readAllBytes(file);
      Files.write(file, mutated(original, random));
      String context = "seed " + SEED + ", round " + round + ", " + file.getFileName();
      try {
        readAll(pretokenized);
      } catch (IOException e) {
        assertThat(e.getMessage()).as(context).contains(folder.toString());
        refused++;
      } catch (RuntimeException | OutOfMemoryError | StackOverflowError e) {
        fail(context, e);
      }
      Files.write(file, original);
    }
    assertThat(refused).isPositive();
  }

  static byte[] mutated(byte[] original, Random random) {
    byte[] bytes = original.clone();
    // A file's structure is mostly at its start and, in a zip file, at its end.
    int near = random.nextInt(Math.min(bytes.length, 16 << random.nextInt(12)));
    int at = random.nextInt(4) == 0 ? bytes.length - 1 - near : near;
    int end = Math.min(bytes.length, at + 1 + random.nextInt(8));
    switch (random.nextInt(6)) {
      case 0 -> bytes = Arrays.copyOf(bytes, at);
      case 1 -> Arrays.fill(bytes, at, end, (byte) (random.nextBoolean() ? 0xff : 0));
      case 2 -> System.arraycopy(original, end, bytes, at, bytes.length - end);
      case 3 -> bytes[at] = (byte) random.nextInt(256);
      case 4 -> bytes[at] = (byte) (bytes[at] ^ (1 << random.nextInt(8)));
      default -> {
        while (at < bytes.length - 1 && (bytes[at] < '0' || bytes[at] > '9')) {
          at++;
        }
        bytes[at] = (byte) ('0' + random.nextInt(10));
      }
    }
    return bytes;
  }

  private void readAll(boolean pretokenized) throws IOException {
    Checkpoint checkpoint = Checkpoints.read(folder, ReadOptions.of(pretokenized));
    try (Tokenizer tokenizer = checkpoint.tokenizer()) {
      tokenizer.decode(tokenizer.encodeTarget(pretokenized ? "a b" : "I don't know, 東京."));
      Parts.of(checkpoint.network());
    }
  }
}
