package org.detbs.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;

class RandomModelTest {
  @Test
  void loadsDecodesAndLeavesNothingBehind() throws IOException {
    Path folder;
    try (RandomModel model =
            RandomModel.write(new RandomModel.Shape(2, 32, 4, 48, 2500), Fixtures.MARIAN);
        Decoder decoder = Decoder.load(model.folder())) {
      folder = model.folder();
      DecodeOptions forced = DecodeOptions.builder().minLength(4).maxLength(4).build();

      Measurement measured = Measurement.take(decoder, model.sentences(3), forced, 2, result -> {});

      assertThat(measured.modelRows()).isEqualTo(3 * (1 + 5 * 3));
    }
    assertThat(folder).doesNotExist();
  }
}
