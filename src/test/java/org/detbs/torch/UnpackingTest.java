package org.detbs.torch;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** How the native passes get from the jar to a file that can be loaded. */
class UnpackingTest {
  private static final Path BUILT = Path.of("src/main/resources/org/detbs/native/passes_avx2.so");

  @TempDir Path folder;

  @Test
  void eachLibraryIsWrittenOnceToAFileOfItsOwn() throws IOException {
    Path file = Passes.AVX2.unpacked(folder);
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));

    assertThat(Passes.AVX512.unpacked(folder)).isNotEqualTo(file);
    assertThat(Passes.AVX2.unpacked(folder)).isEqualTo(file).hasSameBinaryContentAs(BUILT);
    assertThat(Files.getLastModifiedTime(file).toMillis()).isZero();
  }

  @Test
  void aDamagedFileIsReplaced() throws IOException {
    Path file = Passes.AVX2.unpacked(folder);
    byte[] flipped = Files.readAllBytes(BUILT);
    flipped[flipped.length / 2] ^= 1;

    for (byte[] damaged : List.of(flipped, Arrays.copyOf(flipped, 4096), new byte[0])) {
      Files.write(file, damaged);
      assertThat(Passes.AVX2.unpacked(folder)).hasSameBinaryContentAs(BUILT);
    }
  }
}
