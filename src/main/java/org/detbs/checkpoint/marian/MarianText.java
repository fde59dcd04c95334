package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.BpeCodes;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.SideFiles;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.checkpoint.reader.WordSplitting;
import org.detbs.text.BpePieces;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.MosesWords;
import org.detbs.text.PairTokenizer;
import org.detbs.text.RewritingSplitter;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Tokenizer;
import org.detbs.text.Vocabulary;
import org.jspecify.annotations.Nullable;

/**
 * How a Marian model's text becomes tokens. Marian splits text only if its vocabulary is a
 * SentencePiece model. Otherwise that is done before it runs, with files that lie beside the model.
 */
record MarianText(MarianFiles files, ReadOptions options) {
  private static final String PIECE_MODELS = "(?!\\.).*\\.(spm|model)";

  /** Returns the files that {@link #tokenizer} reads, apart from the vocabularies. */
  List<Path> ownFiles() throws IOException {
    List<Path> own = new ArrayList<>();
    if (!options.pretokenized()) {
      own.addAll(List.of(splitterFile(true), splitterFile(false)));
      ModelFiles.firstOf(files.folder(), Preprocessing.FILE).ifPresent(own::add);
    }
    return own;
  }

  Tokenizer tokenizer(MarianVocabulary source, MarianVocabulary target, Splitters splitters)
      throws IOException {
    Side reads = new Side(splitters.load(() -> splitter(true, source.tokens())), source.tokens());
    Side writes = new Side(splitters.load(() -> splitter(false, target.tokens())), target.tokens());
    boolean byLanguage =
        !options.pretokenized()
            && (!isPieceModel(splitterFile(true)) || preprocessing().normalisesPunctuation());
    return new PairTokenizer(
        reads,
        writes,
        new PairTokenizer.Frame(beforeTag(reads), new int[] {source.end()}, new int[0]),
        byLanguage ? options.languages() : Languages.UNNAMED);
  }

  /**
   * Where Marian splits the text itself, a language's tag is part of that text, and SentencePiece
   * puts its mark for a space before it.
   */
  private int[] beforeTag(Side source) {
    List<String> tags =
        source.vocabulary().spellings().stream()
            .filter(token -> token.startsWith(">>") && token.endsWith("<<"))
            .toList();
    if (tags.size() < 2 || !MarianVocabulary.isPieceModel(files.sourceVocabulary())) {
      return new int[0];
    }
    return source.splitter().split(tags.get(0)).stream()
        .takeWhile(piece -> !piece.equals(tags.get(0)))
        .mapToInt(source.vocabulary()::find)
        .map(id -> id < 0 ? source.vocabulary().unknown() : id)
        .toArray();
  }

  private Splitter splitter(boolean source, Vocabulary vocabulary) throws IOException {
    Path file = splitterFile(source);
    Preprocessing script = preprocessing();
    String language = language(source);
    Splitter splitter;
    if (isPieceModel(file)) {
      WordSplitting.refuseOption(file, options);
      if (script.usesMosesTokenizer()) {
        throw new IOException(
            (files.folder().resolve(Preprocessing.FILE) + ": Moses tokenising before ")
                + ("SentencePiece is not supported" + Splitters.OR_TOKENS));
      }
      splitter = Splitters.readSentencePieces(file);
    } else {
      splitter = new BpePieces(BpeCodes.read(file, true));
      boolean known = script.usesMosesTokenizer();
      WordSplitting moses =
          WordSplitting.choose(files.model(), options, options.languages(), known);
      if (source ? moses.source() : moses.target()) {
        // Marian does not record Moses' options, but the vocabulary shows their effects.
        boolean escapes = vocabulary.find("&apos;") >= 0 || vocabulary.find("\"") < 0;
        boolean hyphens = known || vocabulary.find("@-@") >= 0;
        MosesWords words = new MosesWords(Objects.requireNonNull(language), hyphens, escapes);
        splitter = MosesPieces.around(words, splitter);
      }
    }
    return source && !script.equals(Preprocessing.NONE)
        ? new RewritingSplitter(script.rewriting(Objects.toString(language, "")), splitter)
        : splitter;
  }

  private Path splitterFile(boolean source) throws IOException {
    Path vocabulary = source ? files.sourceVocabulary() : files.targetVocabulary();
    if (MarianVocabulary.isPieceModel(vocabulary)) {
      return vocabulary;
    }
    List<Path> truecasers = ModelFiles.matching(files.folder(), ".*\\.tcmodel|truecase-model.*");
    if (!truecasers.isEmpty()) {
      throw new IOException(
          truecasers.get(0) + ": truecasing is not supported" + Splitters.OR_TOKENS);
    }
    for (Path folder : List.of(files.folder(), ModelFiles.folderOf(vocabulary))) {
      for (String names : List.of(PIECE_MODELS, BpeCodes.NAMES)) {
        List<Path> found = ModelFiles.matching(folder, names);
        Optional<Path> file =
            source
                ? SideFiles.source(found, language(true))
                : SideFiles.target(found, language(false));
        if (file.isPresent()) {
          return file.get();
        }
      }
    }
    String side = source ? "source" : "target";
    throw new IOException(
        "%s has no %s.spm or %s.bpe to split text with%s"
            .formatted(files.folder(), side, side, Splitters.OR_TOKENS));
  }

  private Preprocessing preprocessing() throws IOException {
    Path script = files.folder().resolve(Preprocessing.FILE);
    return Files.exists(script) ? Preprocessing.read(script) : Preprocessing.NONE;
  }

  private @Nullable String language(boolean source) {
    return source ? options.languages().source() : options.languages().target();
  }

  private static boolean isPieceModel(Path file) {
    return MarianVocabulary.isPieceModel(file) || file.toString().endsWith(".model");
  }
}
