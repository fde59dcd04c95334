package org.detbs.text;

import com.google.gson.Gson;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes a SentencePiece model of Llama's kind as a tokenizer.json, for the early language models
 * that have no such file. That kind is BPE with bytes for unknown characters and no normalisation.
 */
public final class PieceModelJson {
  // Protocol-buffer tags: of the model's parts, then of the fields of a piece, the trainer and the
  // normaliser.
  private static final int PIECE = 0x0a;
  private static final int TRAINER = 0x12;
  private static final int NORMALIZER = 0x1a;
  private static final int TEXT = 0x0a;
  private static final int SCORE = 0x15;
  private static final int TYPE = 0x18;
  private static final int CHARACTER_RULES = 0x12;

  // The types of a model, and of a piece.
  private static final int BPE = 2;
  private static final int NORMAL = 1;
  private static final int UNKNOWN = 2;
  private static final int CONTROL = 3;
  private static final int USER_DEFINED = 4;

  private static final String SPACE = "\u2581";

  private record Piece(String text, float score, int type) {}

  private PieceModelJson() {}

  /**
   * Returns the JSON.
   *
   * @param start null, or the token to put before each text
   * @param legacy whether text after a special token also gets a space before it, as it did in
   *     transformers until 2023
   */
  public static String of(byte[] model, Path file, @Nullable String start, boolean legacy)
      throws IOException {
    List<Piece> pieces;
    try {
      pieces = pieces(model, file);
    } catch (BufferUnderflowException e) {
      throw new IOException(PieceModel.notAModel(file), e);
    }
    Map<String, Integer> ids = new HashMap<>();
    List<Map<String, Object>> added = new ArrayList<>();
    Map<String, Object> bpe =
        new HashMap<>(Map.of("type", "BPE", "byte_fallback", true, "fuse_unk", true, "vocab", ids));
    for (int id = 0; id < pieces.size(); id++) {
      Piece piece = pieces.get(id);
      ids.put(piece.text(), id);
      if (piece.type() == UNKNOWN) {
        bpe.put("unk_token", piece.text());
      }
      if (piece.type() == UNKNOWN || piece.type() == CONTROL || piece.type() == USER_DEFINED) {
        added.add(
            Map.of(
                "id",
                id,
                "content",
                piece.text(),
                "special",
                piece.type() != USER_DEFINED,
                "single_word",
                false,
                "lstrip",
                false,
                "rstrip",
                false,
                "normalized",
                false));
      }
    }
    bpe.put("merges", merges(pieces, ids));
    Map<String, Object> json =
        new HashMap<>(Map.of("model", bpe, "added_tokens", added, "decoder", decoder()));
    json.put(
        "pre_tokenizer",
        Map.of(
            "type",
            "Metaspace",
            "replacement",
            SPACE,
            "split",
            false,
            "prepend_scheme",
            legacy ? "always" : "first"));
    if (start != null) {
      if (!ids.containsKey(start)) {
        throw new IOException(file + " lacks the start token " + start);
      }
      json.put("post_processor", starting(start, ids.get(start)));
    }
    return new Gson().toJson(json);
  }

  private static List<Piece> pieces(byte[] model, Path file) throws IOException {
    Protobuf trainer = new Protobuf(model);
    Protobuf normalizer = new Protobuf(model);
    if (!trainer.find(TRAINER) || !normalizer.find(NORMALIZER)) {
      throw new IOException(PieceModel.notAModel(file));
    }
    Protobuf rules = normalizer.message();
    if (type(trainer) != BPE || (rules.find(CHARACTER_RULES) && rules.bytes().hasRemaining())) {
      throw new IOException(
          file
              + " is not plain BPE, as Llama's is; save the tokeniser with transformers, which writes a tokenizer.json");
    }
    List<Piece> pieces = new ArrayList<>();
    for (Protobuf piece = new Protobuf(model); piece.find(PIECE); ) {
      Protobuf text = piece.message();
      Protobuf score = piece.message();
      pieces.add(
          new Piece(
              text.find(TEXT) ? text.string() : "",
              score.find(SCORE) ? score.bytes().order(ByteOrder.LITTLE_ENDIAN).getFloat() : 0,
              type(piece)));
    }
    return pieces;
  }

  /** Returns the type of a piece or a model, which is 1 unless its message gives another. */
  private static int type(Protobuf part) {
    Protobuf field = part.message();
    return field.find(TYPE) ? field.smallInteger() : NORMAL;
  }

  /** SentencePiece joins whichever neighbours make the piece with the best score. */
  private static List<List<String>> merges(List<Piece> pieces, Map<String, Integer> ids) {
    List<List<String>> merges = new ArrayList<>();
    pieces.stream()
        .filter(piece -> piece.type() == NORMAL)
        .sorted(Comparator.comparingDouble(piece -> -piece.score()))
        .map(Piece::text)
        .forEach(
            text -> {
              for (int at = text.length() - 1; at > 0; at--) {
                if (ids.containsKey(text.substring(0, at)) && ids.containsKey(text.substring(at))) {
                  merges.add(List.of(text.substring(0, at), text.substring(at)));
                }
              }
            });
    return merges;
  }

  private static Map<String, Object> decoder() {
    return Map.of(
        "type",
        "Sequence",
        "decoders",
        List.of(
            Map.of("type", "Replace", "pattern", Map.of("String", SPACE), "content", " "),
            Map.of("type", "ByteFallback"),
            Map.of("type", "Fuse")));
  }

  private static Map<String, Object> starting(String token, int id) {
    return Map.of(
        "type",
        "TemplateProcessing",
        "single",
        List.of(Map.of("SpecialToken", Map.of("id", token)), Map.of("Sequence", Map.of("id", "A"))),
        "special_tokens",
        Map.of(token, Map.of("ids", List.of(id))));
  }
}
