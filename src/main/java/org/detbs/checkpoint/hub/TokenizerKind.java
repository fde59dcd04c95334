package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.hub.TokenizerFiles.JSON;
import static org.detbs.checkpoint.reader.Splitters.PIECE_MODEL;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.detbs.checkpoint.io.JsonFile;

/**
 * The tokeniser classes of transformers that translation models use. The class, and not the model's
 * family, decides which files split the text and where the special tokens go.
 */
public enum TokenizerKind {
  MARIAN("MarianTokenizer"),
  FSMT("FSMTTokenizer"),
  M2M100("M2M100Tokenizer"),
  SMALL100("SMALL100Tokenizer"),
  NLLB("NllbTokenizer"),
  MBART("MBartTokenizer"),
  MBART50("MBart50Tokenizer"),
  T5("T5Tokenizer", "MT5Tokenizer"),
  BART("BartTokenizer", "RobertaTokenizer"),
  /** A tokenizer.json with no class around it, whose post-processor adds the special tokens. */
  PLAIN("PreTrainedTokenizer", "TokenizersBackend");

  /** SMaLL-100 comes with its class as this file, while its settings name M2M100's class. */
  public static final String SMALL100_CODE = "tokenization_small100.py";

  private final String names;

  TokenizerKind(String... names) {
    this.names = "(" + String.join("|", names) + ")(Fast)?";
  }

  /** Returns the kind that a folder names, if it does, and refuses one that is not supported. */
  public static Optional<TokenizerKind> namedIn(TokenizerFiles files) throws IOException {
    JsonFile holder = files.namingClass();
    String name = holder.string("tokenizer_class", "");
    if (files.has(SMALL100_CODE) || name.matches(SMALL100.names)) {
      return Optional.of(SMALL100);
    }
    files.settings().refuseIfSet("auto_map", "sp_model_kwargs", "fast_tokenizer_files");
    if (name.isEmpty()) {
      return Optional.empty();
    }
    return Optional.of(
        Arrays.stream(values())
            .filter(kind -> name.matches(kind.names))
            .findFirst()
            .orElseThrow(() -> holder.refuse("the tokeniser '" + name + "' is not supported")));
  }

  /** Returns whether a folder names a class that is none of these. */
  public static boolean isForeign(TokenizerFiles files) throws IOException {
    String name = files.namingClass().string("tokenizer_class", "");
    return !name.isEmpty() && Arrays.stream(values()).noneMatch(kind -> name.matches(kind.names));
  }

  /** Returns the kind that a folder names, or else the one that its model's family usually has. */
  static TokenizerKind of(TokenizerFiles files, TokenizerKind usual) throws IOException {
    return namedIn(files).orElse(usual == M2M100 && !files.has("vocab.json") ? NLLB : usual);
  }

  /** Returns whether transformers uses a tokenizer.json for this kind, where there is one. */
  public boolean prefersJson() {
    return switch (this) {
      case MARIAN, FSMT, M2M100, SMALL100 -> false;
      case NLLB, MBART, MBART50, T5, BART, PLAIN -> true;
    };
  }

  /** Returns whether the models of this kind have a token for each language. */
  public boolean isMultilingual() {
    return switch (this) {
      case M2M100, SMALL100, NLLB, MBART, MBART50 -> true;
      case MARIAN, FSMT, T5, BART, PLAIN -> false;
    };
  }

  /** Returns the name of the one SentencePiece model, for the kinds that have one. */
  String pieceModel() {
    return this == T5 ? "spiece.model" : PIECE_MODEL;
  }

  /** Returns the names of the files that hold the tokens and split the text. */
  List<String> files(TokenizerFiles files, boolean pretokenized) throws IOException {
    if (prefersJson() && files.has(JSON)) {
      return List.of(JSON);
    }
    List<String> names =
        new ArrayList<>(
            switch (this) {
              case MARIAN ->
                  files.settings().flag("separate_vocabs", false)
                      ? List.of("vocab.json", "target_vocab.json")
                      : List.of("vocab.json");
              case FSMT -> List.of("vocab-src.json", "vocab-tgt.json");
              case M2M100, SMALL100 -> List.of("vocab.json", SMALL100_CODE);
              case NLLB, MBART, MBART50, T5 -> List.of(pieceModel());
              case BART -> List.of("vocab.json", "merges.txt");
              case PLAIN -> List.of(JSON);
            });
    if (!pretokenized && !prefersJson()) {
      names.addAll(
          switch (this) {
            case MARIAN -> List.of("source.spm", "target.spm");
            case FSMT -> List.of("merges.txt");
            default -> List.of(PIECE_MODEL);
          });
    }
    return names;
  }
}
