package org.detbs.torch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Reads one of the JDK's own libraries. */
@EnabledOnOs(OS.LINUX)
class ElfFileTest {
  private static final Path NIO = Path.of(System.getProperty("java.home"), "lib", "libnio.so");

  @TempDir Path folder;

  @Test
  void findsTheSonameAndTheDependenciesUnderAnyFileName() throws IOException {
    ElfFile library = ElfFile.read(Files.copy(NIO, folder.resolve("libnio-1234abcd.so")));

    assertThat(library.soname()).isEqualTo("libnio.so");
    assertThat(library.needed()).contains("libjava.so", "libnet.so");
  }

  @Test
  void refusesAFileThatIsCutOffOrIsNoLibrary() throws IOException {
    byte[] whole = Files.readAllBytes(NIO);
    for (byte[] bytes : List.of(new byte[0], new byte[999], Arrays.copyOf(whole, 5000))) {
      Path file = Files.write(folder.resolve("lib.so"), bytes);

      assertThatThrownBy(() -> ElfFile.read(file)).hasMessageContaining("lib.so is cut off");
    }
  }

  @Test
  void twoVersionsOfAnNvidiaLibraryConflictAndTwoCopiesDoNot() throws IOException {
    byte[] whole = Files.readAllBytes(NIO);
    Path ours = Files.write(folder.resolve("libcudart-1234abcd.so.12"), whole);
    Path copy = Files.write(folder.resolve("libcudart.so.12"), whole);
    Path other =
        Files.write(folder.resolve("libcudart.so.12.4"), Arrays.copyOf(whole, whole.length + 8));

    assertThat(LoadedLibraries.conflict(List.of(ours, copy))).isEmpty();
    assertThat(LoadedLibraries.conflict(List.of(ours, other)).orElseThrow())
        .contains(ours.toString(), other.toString());
  }
}
