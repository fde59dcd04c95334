package org.detbs.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.detbs.Fixtures;
import org.detbs.checkpoint.io.ElementType;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DamagedCheckpointTest {
  @TempDir Path folder;

  @BeforeEach
  void copy() throws IOException {
    Fixtures.copy(Fixtures.MARIAN, folder);
  }

  private void assertRefused(String... words) {
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder))
        .withMessageContainingAll(words);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"config.json", "model.safetensors", "vocab.json", "source.spm", "target.spm"})
  void aMissingOrCutOffFileIsNamed(String name) throws IOException {
    byte[] bytes = Files.readAllBytes(folder.resolve(name));
    Files.write(folder.resolve(name), Arrays.copyOf(bytes, bytes.length / 2));
    assertRefused(name, "cut off");

    Files.delete(folder.resolve(name));
    assertRefused(name);
  }

  @Test
  void aGitLfsPointerIsRecognised() throws IOException {
    Files.writeString(
        folder.resolve("model.safetensors"), "version https://git-lfs.github.com/spec/v1\n");
    assertRefused("model.safetensors", "git lfs pull");
  }

  @ParameterizedTest
  @CsvSource({
    "'\"marian\"', '\"pegasus\"', 'pegasus'",
    "'\"swish\"', '\"mish\"', 'mish'",
    "'\"decoder_ffn_dim\": 32', '\"decoder_ffn_dim\": 33', '[33, 16]'",
    "'\"encoder_layers\": 2', '\"encoder_layers\": 3', 'no tensor model.encoder.layers.2'",
    "'\"encoder_layers\": 2', '\"encoder_layers\": 1', 'more layers'",
    "'\"swish\",', '\"swish\"', 'config.json is not valid JSON at line 4'",
    "'\"d_model\": 16', '\"d_model\": \"wide\"', '\"d_model\" must be a whole number'",
  })
  void aSettingThatIsUnknownOrDoesNotFitTheWeightsIsNamed(String from, String to, String message)
      throws IOException {
    Path config = folder.resolve("config.json");
    Files.writeString(config, Files.readString(config).replace(from, to));
    assertRefused(message);
  }

  @ParameterizedTest
  @CsvSource({
    "F16, 3c00, 1",
    "F16, c100, -2.5",
    "F16, 7bff, 65504",
    "F16, 0001, 5.9604645e-8",
    "F16, 83ff, -6.097555e-5",
    "F16, fc00, -Infinity",
    "F16, 7e00, NaN",
    "BF16, c020, -2.5",
  })
  void sixteenBitNumbersMeanWhatTheirStandardsSay(ElementType type, String bits, float value) {
    FloatBuffer into = FloatBuffer.allocate(1);
    type.convert(ByteBuffer.allocate(2).putShort((short) Integer.parseInt(bits, 16)).flip(), into);

    assertThat(Float.valueOf(into.get(0))).isEqualTo(Float.valueOf(value));
  }
}
