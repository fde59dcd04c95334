package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KernelCacheTest {
  @TempDir Path folder;

  @Test
  void buildsOnceForEachRecipe() {
    assertThat(new KernelCache(folder).get("a", () -> new byte[] {1})).containsExactly(1);
    assertThat(new KernelCache(folder).get("b", () -> new byte[] {2})).containsExactly(2);
    assertThat(new KernelCache(folder).get("a", () -> new byte[] {3})).containsExactly(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 10, 32, 34})
  void buildsAgainInPlaceOfAFileThatIsCutOff(int length) throws IOException {
    KernelCache cache = new KernelCache(folder);
    cache.get("a", () -> new byte[] {1, 2, 3});
    try (Stream<Path> files = Files.list(folder)) {
      Path file = files.findFirst().orElseThrow();
      Files.write(file, Arrays.copyOf(Files.readAllBytes(file), length));
    }

    assertThat(cache.get("a", () -> new byte[] {4})).containsExactly(4);
    assertThat(cache.get("a", () -> new byte[] {5})).containsExactly(4);
  }

  @Test
  void worksWhereNothingCanBeWritten() throws IOException {
    Path blocked = Files.createFile(folder.resolve("file")).resolve("kernels");

    assertThat(new KernelCache(blocked).get("a", () -> new byte[] {1})).containsExactly(1);
  }
}
