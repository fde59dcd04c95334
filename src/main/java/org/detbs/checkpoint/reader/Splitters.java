package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.text.MosesWords;
import org.detbs.text.SentencePieces;
import org.detbs.text.Splitter;

/**
 * Loads a checkpoint's splitters, or skips that if the input is already tokens. It remembers them,
 * so that they can be closed if reading the checkpoint fails later.
 */
public final class Splitters {
  /** Reads a splitter's files. */
  @FunctionalInterface
  public interface Loading {
    public Splitter load() throws IOException;
  }

  /** The name that fairseq's recipes give a SentencePiece model, and that M2M100 and NLLB kept. */
  public static final String PIECE_MODEL = "sentencepiece.bpe.model";

  public static final String OR_TOKENS =
      "; to give and get tokens instead of text, use --pretokenized";

  private final boolean pretokenized;
  private final List<Splitter> loaded = new ArrayList<>();

  public Splitters(boolean pretokenized) {
    this.pretokenized = pretokenized;
  }

  public boolean isPretokenized() {
    return pretokenized;
  }

  public Splitter load(Loading loading) throws IOException {
    Splitter splitter = pretokenized ? Splitter.PRETOKENIZED : loading.load();
    loaded.add(splitter);
    return splitter;
  }

  public Splitter sentencePieces(Path file) throws IOException {
    return load(() -> readSentencePieces(file));
  }

  public static Splitter readSentencePieces(Path file) throws IOException {
    return SentencePieces.of(ModelFiles.bytes(file), file);
  }

  public void closeAll() {
    loaded.forEach(Splitter::close);
  }

  /** Returns a language, if Moses' rules for it are known. */
  public static String mosesLanguage(JsonFile settings, String language) throws IOException {
    if (!MosesWords.LANGUAGES.contains(language)) {
      throw settings.refuse(
          ("Moses tokenising of '" + language + "' is not supported, only of ")
              + (String.join(", ", new TreeSet<>(MosesWords.LANGUAGES)) + OR_TOKENS));
    }
    return language;
  }
}
