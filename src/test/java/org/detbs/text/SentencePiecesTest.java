package org.detbs.text;

import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.Fixtures;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SentencePiecesTest {
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void aPieceThatHoldsNulIsRefusedAndEndsNoProcess(int place) throws IOException {
    Path file = Fixtures.MARIAN.resolve("source.spm");
    byte[] model = Files.readAllBytes(file);
    int wordStart = new String(model, StandardCharsets.ISO_8859_1).indexOf(0xe2); // of U+2581
    model[wordStart + place] = 0;

    assertThatIOException()
        .isThrownBy(() -> SentencePieces.of(model, file))
        .withMessageContaining("source.spm is not a SentencePiece model");
  }
}
