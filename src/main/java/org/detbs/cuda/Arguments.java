package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** A kernel's parameters, or a struct among them, laid out as the C++ compiler does. */
final class Arguments {
  private static final int MOST_BYTES = 512;

  private final ByteBuffer bytes = ByteBuffer.allocate(MOST_BYTES).order(ByteOrder.nativeOrder());

  Arguments int32(int value) {
    bytes.putInt(value);
    return this;
  }

  Arguments flag(boolean value) {
    return int32(value ? 1 : 0);
  }

  Arguments int64(long value) {
    align().putLong(value);
    return this;
  }

  Arguments pointer(long address) {
    return int64(address);
  }

  Arguments float64(double value) {
    align().putDouble(value);
    return this;
  }

  /** Appends a struct that holds a pointer or a double, and so is padded to 8 bytes. */
  Arguments struct(Arguments fields) {
    align().put(fields.bytes.array(), 0, fields.bytes.position());
    align();
    return this;
  }

  byte[] toArray() {
    return Arrays.copyOf(bytes.array(), bytes.position());
  }

  private ByteBuffer align() {
    return bytes.position((bytes.position() + Long.BYTES - 1) / Long.BYTES * Long.BYTES);
  }
}
