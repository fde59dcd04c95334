package org.detbs.checkpoint.io;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** The safetensors format: a header's length, the header in JSON, and the tensors' bytes. */
public final class Safetensors {
  private static final long MAX_HEADER_BYTES = 100_000_000; // the format's own limit

  private Safetensors() {}

  public static Tensors read(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(ModelFiles.require(file))) {
      long length = ModelFiles.fill(file, channel, 0, ByteBuffer.allocate(Long.BYTES)).getLong();
      if (length < 2 || length > MAX_HEADER_BYTES) {
        throw new IOException(file + " is not a safetensors file");
      }
      long data = Long.BYTES + length;
      if (data > channel.size()) {
        throw ModelFiles.cutOff(file, data, channel.size());
      }
      ByteBuffer text =
          ModelFiles.fill(file, channel, Long.BYTES, ByteBuffer.allocate((int) length));
      JsonFile header = JsonFile.parse(file, new String(text.array(), UTF_8));
      Map<String, Tensors.Stored> tensors = new HashMap<>();
      for (String name : header.keys()) {
        if (!name.equals("__metadata__")) {
          tensors.put(name, entry(name, header.object(name), data, channel.size()));
        }
      }
      return new Tensors(file, tensors);
    }
  }

  private static Tensors.Stored entry(String name, JsonFile entry, long data, long fileSize)
      throws IOException {
    String dtype = entry.string("dtype");
    long[] range = entry.longs("data_offsets");
    if (range.length != 2 || range[0] < 0 || range[1] < range[0] || data + range[1] < 0) {
      throw entry.refuse("tensor " + name + " has impossible offsets");
    }
    if (data + range[1] > fileSize) {
      throw ModelFiles.cutOff(entry.file(), data + range[1], fileSize);
    }
    return new Tensors.Stored(
        entry.longs("shape"),
        (rows, columns) -> {
          ElementType type =
              Arrays.stream(ElementType.values())
                  .filter(known -> known.name().equals(dtype) && !known.isInteger())
                  .findFirst()
                  .orElseThrow(
                      () -> entry.refuse("tensor " + name + " has the unsupported type " + dtype));
          if ((long) rows * columns * type.bytes != range[1] - range[0]) {
            throw entry.refuse("the size of tensor " + name + " does not fit its shape");
          }
          return StoredRows.weight(entry.file(), data + range[0], type, rows, columns);
        });
  }
}
