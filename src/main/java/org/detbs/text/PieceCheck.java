package org.detbs.text;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Looks in a serialised SentencePiece model for a piece that holds NUL. The library checks all else
 * about pieces, but on that one it ends the process.
 */
final class PieceCheck {
  private static final int FIRST_FIELD = 1 << 3 | 2; // a model's pieces, and a piece's text

  private PieceCheck() {}

  /** Returns false as well for bytes that are not a protocol buffer. */
  static boolean isSafe(byte[] model) {
    try {
      for (ByteBuffer piece : firstFields(ByteBuffer.wrap(model))) {
        for (ByteBuffer text : firstFields(piece)) {
          while (text.hasRemaining()) {
            if (text.get() == 0) {
              return false;
            }
          }
        }
      }
      return true;
    } catch (BufferUnderflowException e) {
      return false;
    }
  }

  private static List<ByteBuffer> firstFields(ByteBuffer message) {
    List<ByteBuffer> fields = new ArrayList<>();
    while (message.hasRemaining()) {
      int tag = (int) varint(message);
      long length =
          switch (tag & 7) {
            case 0 -> {
              varint(message);
              yield 0;
            }
            case 1 -> Long.BYTES;
            case 2 -> varint(message);
            case 5 -> Integer.BYTES;
            default -> -1;
          };
      if (length < 0 || length > message.remaining()) {
        throw new BufferUnderflowException();
      }
      if (tag == FIRST_FIELD) {
        fields.add(message.slice(message.position(), (int) length));
      }
      message.position(message.position() + (int) length);
    }
    return fields;
  }

  private static long varint(ByteBuffer bytes) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = bytes.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }
}
