package org.detbs.checkpoint;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;

/** The floating-point types that weights are stored in. */
enum ElementType {
  F64(8),
  F32(4),
  F16(2),
  BF16(2);

  final int bytes;

  ElementType(int bytes) {
    this.bytes = bytes;
  }

  /** Converts all that remains of a buffer, whose byte order is set. */
  void convert(ByteBuffer from, FloatBuffer into) {
    if (this == F32) {
      into.put(from.asFloatBuffer());
      return;
    }
    float[] values = new float[from.remaining() / bytes];
    if (this == F64) {
      for (int i = 0; i < values.length; i++) {
        values[i] = (float) from.getDouble();
      }
    } else {
      short[] halves = new short[values.length];
      from.asShortBuffer().get(halves);
      for (int i = 0; i < values.length; i++) {
        values[i] = this == F16 ? fromHalf(halves[i]) : Float.intBitsToFloat(halves[i] << 16);
      }
    }
    into.put(values);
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
