package org.detbs.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;

/**
 * Reads the wire format of protocol buffers. A field's tag is its number times 8, plus its type: 0
 * for an integer, 1 for eight bytes, 2 for a string or a message, and 5 for four bytes.
 */
final class Protobuf {
  private final byte[] bytes;
  private final int end;
  private int start; // of the field that was found last
  private int position;

  /** Stands before the first field of a message. */
  Protobuf(byte[] message) {
    this(message, 0, message.length);
  }

  private Protobuf(byte[] bytes, int from, int to) {
    this.bytes = bytes;
    position = from;
    end = to;
  }

  /**
   * Moves to the next field with a tag, and returns whether there is one.
   *
   * @throws BufferUnderflowException if the bytes are not a whole message
   */
  boolean find(int tag) {
    while (position < end) {
      int found = (int) integer();
      long length = length(found & 7);
      if (length < 0 || length > end - position) {
        throw new BufferUnderflowException();
      }
      start = position;
      position += (int) length;
      if (found == tag) {
        return true;
      }
    }
    return false;
  }

  Protobuf message() {
    return new Protobuf(bytes, start, position);
  }

  String string() {
    return new String(bytes, start, position - start, UTF_8);
  }

  /** Returns the integer field that was found last, if it is below 128. */
  int smallInteger() {
    return bytes[position - 1];
  }

  ByteBuffer bytes() {
    return ByteBuffer.wrap(bytes, start, position - start);
  }

  /** Returns how many bytes of a field are left to pass over, or -1 for an unknown type. */
  private long length(int type) {
    return switch (type) {
      case 0 -> {
        integer();
        yield 0;
      }
      case 1 -> Long.BYTES;
      case 2 -> integer();
      case 5 -> Integer.BYTES;
      default -> -1;
    };
  }

  private long integer() {
    long value = 0;
    for (int shift = 0; position < end; shift += 7) {
      byte next = bytes[position++];
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new BufferUnderflowException();
  }
}
