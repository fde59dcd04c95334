package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.Optional;
import org.detbs.network.Weight;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LoaderTest {
  private static final int SIDE = 1 << 13;

  @Test
  void aVeryLargeEmbeddingIsUsedWhereItLiesInItsFile(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("sparse");
    long offset = (1L << 30) + 12;
    try (RandomAccessFile out = new RandomAccessFile(file.toFile(), "rw")) {
      out.seek(offset);
      out.writeInt(Integer.reverseBytes(Float.floatToIntBits(1.5f)));
      out.seek(offset + Float.BYTES * (SIDE * SIDE - 1L));
      out.writeInt(Integer.reverseBytes(Float.floatToIntBits(-2)));
    }
    Weight.Reader inPlace =
        new Weight.Reader() {
          @Override
          public void read(int first, int count, FloatBuffer into) {
            throw new AssertionError("it was copied");
          }

          @Override
          public Optional<Weight.Region> region() {
            return Optional.of(new Weight.Region(file, offset));
          }
        };
    ComputeSettings compute = ComputeSettings.cpuFp32();

    try (Script script = compute.compile();
        IValue tensor = new Loader(script, compute).tensor(new Weight(SIDE, SIDE, inPlace))) {
      FloatBuffer values = script.memory(tensor).asFloatBuffer();

      assertThat(values.get(0)).isEqualTo(1.5f);
      assertThat(values.get(SIDE * SIDE - 1)).isEqualTo(-2);
    }
  }
}
