package org.detbs.checkpoint.io;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;

/**
 * The types that numbers are stored in. Integers are the quantised weights of CTranslate2 and
 * Marian.
 */
public enum ElementType {
  F64(8),
  F32(4),
  F16(2),
  BF16(2),
  I32(4),
  I16(2),
  I8(1);

  public final int bytes;

  ElementType(int bytes) {
    this.bytes = bytes;
  }

  public boolean isInteger() {
    return this == I32 || this == I16 || this == I8;
  }

  /** Converts all that remains of a buffer, whose byte order is set. */
  public void convert(ByteBuffer from, FloatBuffer into) {
    if (this == F32) {
      into.put(from.asFloatBuffer());
      return;
    }
    float[] values = new float[from.remaining() / bytes];
    if (this == F16 || this == BF16) {
      short[] halves = new short[values.length];
      from.asShortBuffer().get(halves);
      for (int i = 0; i < values.length; i++) {
        values[i] = this == F16 ? fromHalf(halves[i]) : Float.intBitsToFloat(halves[i] << 16);
      }
    } else {
      for (int i = 0; i < values.length; i++) {
        values[i] = at(from, from.position() + i * bytes);
      }
    }
    into.put(values);
  }

  /** Returns the number that starts at a byte of a buffer. */
  float at(ByteBuffer from, int offset) {
    return switch (this) {
      case F64 -> (float) from.getDouble(offset);
      case F32 -> from.getFloat(offset);
      case F16 -> fromHalf(from.getShort(offset));
      case BF16 -> Float.intBitsToFloat(from.getShort(offset) << 16);
      case I32 -> (float) from.getInt(offset);
      case I16 -> from.getShort(offset);
      case I8 -> from.get(offset);
    };
  }

  private static float fromHalf(short half) {
    int sign = (half & 0x8000) << 16;
    int magnitude = half & 0x7fff;
    if (magnitude < 0x0400) { // subnormal
      return (sign == 0 ? 0x1p-24f : -0x1p-24f) * magnitude;
    }
    int exponentShift = magnitude >= 0x7c00 ? 255 - 31 : 127 - 15; // infinity and NaN stay so
    return Float.intBitsToFloat(sign | ((magnitude << 13) + (exponentShift << 23)));
  }
}
