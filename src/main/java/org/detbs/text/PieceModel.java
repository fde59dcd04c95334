package org.detbs.text;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Reads from a serialised SentencePiece model what DJL's binding does not give, or check. */
public final class PieceModel {
  // Protocol-buffer tags: of a model's fields, of a piece's text, and of the normaliser's table.
  private static final int PIECE = 0x0a;
  private static final int NORMALIZER = 0x1a;
  private static final int PIECE_TEXT = 0x0a;
  private static final int CHARACTER_RULES = 0x12;

  private interface Visitor {
    void visit(Protobuf field) throws IOException;
  }

  private PieceModel() {}

  /** Returns a model's pieces by id. The binding garbles those beyond U+FFFF. */
  public static List<String> pieces(byte[] model, Path file) throws IOException {
    List<String> pieces = new ArrayList<>();
    forEach(model, PIECE, PIECE_TEXT, file, text -> pieces.add(text.string()));
    return pieces;
  }

  /**
   * Refuses damage that would crash the native library. The library reports other damage itself.
   */
  static void check(byte[] model, Path file) throws IOException {
    forEach(
        model,
        PIECE,
        PIECE_TEXT,
        file,
        text -> require(text.string().indexOf(0) < 0, file, "one of its pieces holds NUL"));
    String broken = "its normalisation table, precompiled_charsmap, is broken";
    forEach(
        model,
        NORMALIZER,
        CHARACTER_RULES,
        file,
        rules -> require(CharacterRules.areSound(rules.bytes()), file, broken));
  }

  static String notAModel(Path file) {
    return file + " is not a SentencePiece model, or is cut off";
  }

  /**
   * Visits one field of each of a model's parts of one kind. The model must have its normaliser,
   * which comes late: the library would accept one that is cut off between two parts.
   */
  private static void forEach(byte[] model, int kind, int field, Path file, Visitor visitor)
      throws IOException {
    try {
      if (!new Protobuf(model).find(NORMALIZER)) {
        throw new IOException(notAModel(file));
      }
      for (Protobuf parts = new Protobuf(model); parts.find(kind); ) {
        for (Protobuf part = parts.message(); part.find(field); ) {
          visitor.visit(part);
        }
      }
    } catch (BufferUnderflowException e) {
      throw new IOException(notAModel(file), e);
    }
  }

  private static void require(boolean sound, Path file, String damage) throws IOException {
    if (!sound) {
      throw new IOException(file + " is damaged: " + damage);
    }
  }
}
