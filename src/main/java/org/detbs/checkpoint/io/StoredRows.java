package org.detbs.checkpoint.io;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Optional;
import org.detbs.network.Weight;

/** A matrix that is stored row by row, little-endian, at an offset of a file. */
public record StoredRows(Path file, long offset, ElementType type, int columns)
    implements Weight.Reader {
  // Small enough for the processor's cache; a buffer on the heap would cost one more copy.
  private static final ThreadLocal<ByteBuffer> CHUNK =
      ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(1 << 18));

  /** Returns the matrix. Tensors that share their bytes give equal weights, so ties are found. */
  public static Weight weight(Path file, long offset, ElementType type, int rows, int columns) {
    return new Weight(rows, columns, new StoredRows(file, offset, type, columns));
  }

  @Override
  public Optional<Weight.Region> region() {
    boolean usable = type == ElementType.F32 && offset % Float.BYTES == 0;
    return usable ? Optional.of(new Weight.Region(file, offset)) : Optional.empty();
  }

  @Override
  public void read(int first, int count, FloatBuffer into) throws IOException {
    long position = offset + (long) first * columns * type.bytes;
    long end = position + (long) count * columns * type.bytes;
    ByteBuffer chunk = CHUNK.get();
    try (FileChannel channel = FileChannel.open(file)) {
      for (; position < end; position += chunk.limit()) {
        chunk.clear().limit((int) Math.min(chunk.capacity(), end - position));
        type.convert(ModelFiles.fill(file, channel, position, chunk), into);
      }
    }
  }
}
