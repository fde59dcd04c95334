package org.detbs.corpus.resume;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
}
