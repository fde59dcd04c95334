package org.detbs.checkpoint.io;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/**
 * Reads a binary file, little-endian. Each length is checked against the file's size before use.
 */
public final class Cursor implements AutoCloseable {
  private static final int WINDOW_BYTES = 1 << 13;
  private static final int MAX_TEXT_BYTES = 1 << 26;

  private final Path file;
  private final FileChannel channel;
  private final long size;
  private final ByteBuffer window = ByteBuffer.allocate(WINDOW_BYTES).limit(0);
  private long windowStart;
  private long position;

  public Cursor(Path file) throws IOException {
    this.file = file;
    channel = FileChannel.open(ModelFiles.require(file));
    size = channel.size();
  }

  Path file() {
    return file;
  }

  long size() {
    return size;
  }

  long position() {
    return position;
  }

  public Cursor seek(long to) throws IOException {
    if (to < 0) {
      throw damaged("it gives an impossible size or offset");
    }
    if (to > size) {
      throw ModelFiles.cutOff(file, to, size);
    }
    position = to;
    return this;
  }

  /** Passes over some bytes, and returns where they start. */
  public long skip(long bytes) throws IOException {
    long start = position;
    seek(bytes < 0 ? -1 : start + bytes);
    return start;
  }

  public int u8() throws IOException {
    if (position < windowStart || position >= windowStart + window.limit()) {
      windowStart = position;
      window.clear().limit((int) Math.max(1, Math.min(WINDOW_BYTES, size - position)));
      ModelFiles.fill(file, channel, position, window);
    }
    return window.get((int) (position++ - windowStart)) & 0xff;
  }

  public int u16() throws IOException {
    return u8() | u8() << 8;
  }

  public long u32() throws IOException {
    return u16() | (long) u16() << 16;
  }

  public long i64() throws IOException {
    return u32() | u32() << 32;
  }

  public String text(long bytes) throws IOException {
    seek(skip(bytes));
    if (bytes > MAX_TEXT_BYTES) {
      throw damaged("it has a string of " + bytes + " bytes");
    }
    byte[] text = new byte[(int) bytes];
    for (int i = 0; i < text.length; i++) {
      text[i] = (byte) u8();
    }
    return new String(text, UTF_8);
  }

  public IOException damaged(String reason) {
    return new IOException(file + " is damaged: " + reason);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
