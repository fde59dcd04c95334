package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.text.SentencePieces;

/**
 * The little of SentencePiece's file format, a protocol buffer, that its binding does not serve.
 */
final class PieceModel {
  // A field's number times 8, plus its wire type: 0 for an integer, 2 for bytes, 5 for a float.
  private static final int PIECE = 0x0a;
  private static final int TRAINER = 0x12;
  private static final int NORMALIZER = 0x1a;
  private static final int PIECE_TEXT = 0x0a;
  private static final int PIECE_SCORE = 0x15;
  private static final int PIECE_TYPE = 0x18;
  private static final int MODEL_TYPE = 0x18;
  private static final int CHARACTER_RULES = 0x12;
  private static final int SQUEEZES_SPACES = 0x20;
  private static final int UNKNOWN_PIECE = 2;
  private static final int BPE_MODEL = 2;

  private PieceModel() {}

  static SentencePieces load(Path file) throws IOException {
    pieces(file); // The library would accept a file that is cut off between two of its parts.
    return SentencePieces.of(Files.readAllBytes(file), file);
  }

  /** Returns a whole model's pieces by id. The binding garbles those beyond U+FFFF. */
  static List<String> pieces(Path file) throws IOException {
    List<String> pieces = new ArrayList<>();
    boolean whole = false;
    try (Cursor in = new Cursor(file)) {
      while (in.position() < in.size()) {
        long field = integer(in);
        long end = integer(in) + in.position();
        if (field % 8 != 2 || (field == PIECE && in.u8() != PIECE_TEXT)) {
          throw new IOException(file + " is not a SentencePiece model");
        }
        if (field == PIECE) {
          pieces.add(in.text(integer(in)));
        }
        whole |= field == NORMALIZER; // the last part that matters
        in.skip(end - in.position());
      }
    }
    if (!whole) {
      throw new IOException(file + " is cut off: it has no normaliser; get it again");
    }
    return pieces;
  }

  /** Returns a BPE model that merges into earlier pieces first. */
  static byte[] bpe(List<String> pieces, byte[] characterRules, boolean squeezesSpaces) {
    Message model = new Message();
    model.bytes(PIECE, piece("<unk>").integer(PIECE_TYPE, UNKNOWN_PIECE).toByteArray());
    for (int i = 0; i < pieces.size(); i++) {
      model.bytes(PIECE, piece(pieces.get(i)).number(PIECE_SCORE, (float) -i).toByteArray());
    }
    Message normalizer =
        new Message()
            .bytes(CHARACTER_RULES, characterRules)
            .integer(SQUEEZES_SPACES, squeezesSpaces ? 1 : 0);
    return model
        .bytes(TRAINER, new Message().integer(MODEL_TYPE, BPE_MODEL).toByteArray())
        .bytes(NORMALIZER, normalizer.toByteArray())
        .toByteArray();
  }

  private static Message piece(String text) {
    return new Message().bytes(PIECE_TEXT, text.getBytes(UTF_8));
  }

  private static long integer(Cursor in) throws IOException {
    long value = 0;
    for (int shift = 0; shift < 35; shift += 7) {
      int next = in.u8();
      value |= (long) (next & 0x7f) << shift;
      if (next < 0x80) {
        return value;
      }
    }
    throw in.damaged("it gives an impossible length");
  }

  private static final class Message extends ByteArrayOutputStream {
    Message integer(int field, int value) {
      write(field);
      int rest = value;
      for (; rest >= 0x80; rest >>>= 7) {
        write(rest | 0x80);
      }
      write(rest);
      return this;
    }

    Message number(int field, float value) {
      write(field);
      for (int shift = 0; shift < Float.SIZE; shift += Byte.SIZE) {
        write(Float.floatToIntBits(value) >>> shift);
      }
      return this;
    }

    Message bytes(int field, byte[] value) {
      integer(field, value.length).writeBytes(value);
      return this;
    }
  }
}
