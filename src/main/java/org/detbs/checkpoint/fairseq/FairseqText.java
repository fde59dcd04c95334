package org.detbs.checkpoint.fairseq;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.MovedPaths;
import org.detbs.checkpoint.reader.BpeCodes;
import org.detbs.checkpoint.reader.FairseqDictionary;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.SideFiles;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.checkpoint.reader.WordSplitting;
import org.detbs.text.BpePieces;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.MosesWords;
import org.detbs.text.Splitter;

/**
 * How one side of a fairseq model splits text. Most checkpoints do not say, because their training
 * data was split beforehand; then the dictionary shows the kind of subwords.
 */
record FairseqText(
    JsonFile settings, FairseqData data, boolean isSource, FairseqDictionary dictionary) {

  Splitter splitter(ReadOptions options) throws IOException {
    Path file = file();
    Languages languages =
        new Languages(
            settings.string("moses_source_lang", data.source()),
            settings.string("moses_target_lang", data.target()));
    WordSplitting moses = wordSplitting(options, languages);
    Splitter subwords =
        bySentencePiece()
            ? Splitters.readSentencePieces(file)
            : new BpePieces(BpeCodes.read(file, true));
    if (!(isSource ? moses.source() : moses.target())) {
      return subwords;
    }
    return MosesPieces.around(
        new MosesWords(
            Objects.requireNonNull(isSource ? languages.source() : languages.target()),
            !settings.flag("moses_no_dash_splits", false),
            !settings.flag("moses_no_escape", false)),
        subwords);
  }

  /**
   * Returns the BPE codes or the SentencePiece model: one with a name that fairseq itself looks
   * for, or the one that the checkpoint names, or one with another usual name.
   */
  Path file() throws IOException {
    boolean pieces = bySentencePiece();
    String[] standard =
        pieces
            ? new String[] {Splitters.PIECE_MODEL, "spm.model"}
            : new String[] {"bpecodes", "code", "bpe.codes"};
    Path own = ModelFiles.folderOf(settings.file());
    String recorded = settings.string(pieces ? "sentencepiece_model" : "bpe_codes", "");
    Optional<Path> file =
        ModelFiles.firstOf(own, standard)
            .filter(Files::isRegularFile)
            .or(() -> MovedPaths.find(own, recorded, Files::isRegularFile));
    if (file.isPresent()) {
      return file.get();
    }
    List<Path> unclear = new ArrayList<>();
    for (Path folder : folders(own)) {
      List<Path> found =
          ModelFiles.matching(folder, pieces ? "[^.].*\\.(model|spm)" : BpeCodes.NAMES).stream()
              .filter(Files::isRegularFile)
              .toList();
      Optional<Path> chosen =
          isSource
              ? SideFiles.source(found, data.source())
              : SideFiles.target(found, data.target());
      if (chosen.isPresent()) {
        return chosen.get();
      }
      unclear.addAll(found);
    }
    String advice =
        unclear.isEmpty() ? "" : " (give that name to the right one of " + unclear + ")";
    throw new IOException(own.resolve(standard[0]) + " is missing" + advice + Splitters.OR_TOKENS);
  }

  /** In a training run's layout, the codes may also lie with the data, or above the checkpoints. */
  private List<Path> folders(Path own) {
    Path parent = ModelFiles.folderOf(own.toAbsolutePath().normalize());
    return data.folder().equals(own) ? List.of(own) : List.of(own, data.folder(), parent);
  }

  private boolean bySentencePiece() throws IOException {
    if (!settings.has("bpe")) {
      return dictionary.tokens().stream().noneMatch(token -> token.endsWith("@@"))
          && dictionary.tokens().stream().anyMatch(token -> token.startsWith("\u2581"));
    }
    String bpe = settings.string("bpe");
    if (!List.of("sentencepiece", "subword_nmt", "fastbpe").contains(bpe)) {
      throw unsupported("splitting text by '" + bpe + "'");
    }
    if (!settings.string("bpe_separator", "@@").equals("@@")) {
      throw unsupported("a \"bpe_separator\" other than @@");
    }
    return bpe.equals("sentencepiece");
  }

  private WordSplitting wordSplitting(ReadOptions options, Languages languages) throws IOException {
    String words = settings.string("tokenizer", bySentencePiece() ? "space" : "");
    if (options.wordSplitter() == null && words.equals("space")) {
      return WordSplitting.NONE;
    }
    if (options.wordSplitter() == null && !words.matches("moses|")) {
      throw unsupported("splitting text by '" + words + "'");
    }
    return WordSplitting.choose(settings.file(), options, languages, words.equals("moses"));
  }

  private IOException unsupported(String what) {
    return settings.refuse(what + " is not supported" + Splitters.OR_TOKENS);
  }
}
