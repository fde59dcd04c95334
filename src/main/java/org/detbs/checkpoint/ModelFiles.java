package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** Reading a checkpoint's files, with errors that say what is wrong with a download. */
final class ModelFiles {
  private static final byte[] LFS_POINTER = "version https://git-lfs".getBytes(US_ASCII);
  private static final int CHUNK_BYTES = 1 << 16;

  private ModelFiles() {}

  /** Returns the path of a file that exists and is not a placeholder. */
  static Path require(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(file + " is missing");
    }
    if (!Files.isReadable(file)) {
      throw new IOException(file + " cannot be read: permission denied");
    }
    try (InputStream in = Files.newInputStream(file)) {
      if (Arrays.equals(in.readNBytes(LFS_POINTER.length), LFS_POINTER)) {
        throw new IOException(
            file + " is a Git LFS pointer, not the file itself; run 'git lfs pull' in its folder");
      }
    }
    return file;
  }

  /** Returns a matrix stored row by row, little-endian, at an offset of a file. */
  static Weight weight(Path file, long offset, ElementType type, int rows, int columns) {
    return new Weight(
        rows,
        columns,
        (first, count, into) -> {
          long position = offset + (long) first * columns * type.bytes;
          long end = position + (long) count * columns * type.bytes;
          ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK_BYTES, end - position));
          try (FileChannel channel = FileChannel.open(file)) {
            for (; position < end; position += chunk.limit()) {
              chunk.clear().limit((int) Math.min(chunk.capacity(), end - position));
              type.convert(fill(file, channel, position, chunk), into);
            }
          }
        });
  }

  /** Fills a buffer from a position of a file, and returns it ready to be read, little-endian. */
  static ByteBuffer fill(Path file, FileChannel channel, long position, ByteBuffer buffer)
      throws IOException {
    while (buffer.hasRemaining()) {
      if (channel.read(buffer, position + buffer.position()) < 0) {
        throw cutOff(file, position + buffer.limit(), channel.size());
      }
    }
    return buffer.flip().order(ByteOrder.LITTLE_ENDIAN);
  }

  static IOException cutOff(Path file, long needed, long size) {
    return new IOException(
        file + " is cut off: it has " + size + " bytes of at least " + needed + "; get it again");
  }
}
