package org.detbs.checkpoint.argos;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.detbs.checkpoint.ct2.Ct2Format;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.BpeCodes;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.checkpoint.reader.WordSplitting;
import org.detbs.text.BpePieces;
import org.detbs.text.Languages;
import org.detbs.text.MosesPieces;
import org.detbs.text.MosesPunctuation;
import org.detbs.text.MosesWords;
import org.detbs.text.RewritingSplitter;
import org.detbs.text.Splitter;

/**
 * An unpacked Argos package: metadata.json, a CTranslate2 folder named {@code model}, and one
 * tokeniser for both languages. That folder and the files also stand for the package.
 */
public final class ArgosFormat implements ModelFormat {
  private static final String METADATA = "metadata.json";
  private static final String PIECES = "sentencepiece.model";
  private static final String CODES = "bpe.model";
  private static final String PARTS = "metadata\\.json|(sentencepiece|bpe)\\.model|model";

  @Override
  public String mark() {
    return "a metadata.json beside a folder named model (Argos)";
  }

  @Override
  public boolean holds(Path path) {
    Path folder = packageOf(path);
    return Files.exists(folder.resolve(METADATA))
        && Files.exists(folder.resolve("model/model.bin"));
  }

  @Override
  public boolean takesWordSplitter() {
    return true;
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    Path folder = packageOf(path);
    List<Path> files = new ArrayList<>(Ct2Format.modelFiles(folder.resolve("model")));
    files.add(folder.resolve(METADATA));
    if (!options.pretokenized()) {
      files.add(tokenizerFile(folder));
    }
    return files;
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    Path folder = packageOf(path);
    JsonFile metadata = JsonFile.read(folder.resolve(METADATA));
    String type = metadata.string("type", "translate");
    if (!type.equals("translate")) {
      throw metadata.refuse("a package of the type '" + type + "' is not supported");
    }
    Languages languages =
        new Languages(metadata.stringOrNull("from_code"), metadata.stringOrNull("to_code"));
    String prefix = metadata.string("target_prefix", "");
    return Ct2Format.read(
        folder.resolve("model"),
        splitters.load(() -> splitter(tokenizerFile(folder), languages, options)),
        languages,
        prefix.isEmpty() ? List.of() : List.of(prefix));
  }

  private static Path packageOf(Path path) {
    Path part = path.endsWith("model/model.bin") ? ModelFiles.folderOf(path) : path;
    boolean isPart =
        String.valueOf(part.getFileName()).matches(PARTS) && !Files.exists(part.resolve(METADATA));
    return isPart ? ModelFiles.folderOf(part) : part;
  }

  private static Path tokenizerFile(Path folder) throws IOException {
    return ModelFiles.firstOf(folder, PIECES, CODES)
        .orElseThrow(
            () ->
                new IOException(
                    folder + " has neither " + PIECES + " nor " + CODES + Splitters.OR_TOKENS));
  }

  /** Before BPE, Argos normalises punctuation and applies Moses' rules, keeping hyphens. */
  private static Splitter splitter(Path file, Languages languages, ReadOptions options)
      throws IOException {
    if (file.endsWith(PIECES)) {
      WordSplitting.refuseOption(file, options);
      return Splitters.readSentencePieces(file);
    }
    Splitter pieces = new BpePieces(BpeCodes.read(file, true));
    if (!WordSplitting.choose(file, options, languages, true).source()) {
      return pieces;
    }
    String source = Objects.requireNonNull(languages.source());
    String target = Objects.requireNonNull(languages.target());
    return new RewritingSplitter(
        MosesPunctuation.normalising(source),
        MosesPieces.between(new MosesWords(source, false, true), target, pieces));
  }
}
