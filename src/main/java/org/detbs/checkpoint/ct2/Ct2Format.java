package org.detbs.checkpoint.ct2;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.Languages;
import org.detbs.text.Splitter;

/** A folder that CTranslate2 wrote. Its model.bin or its config.json also stands for the folder. */
public final class Ct2Format implements ModelFormat {
  @Override
  public String mark() {
    return "a model.bin (CTranslate2)";
  }

  @Override
  public boolean holds(Path path) {
    return (Files.isDirectory(path) || path.endsWith("model.bin") || path.endsWith("config.json"))
        && Files.exists(folder(path).resolve("model.bin"));
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    return ModelFiles.matching(
        folder(path),
        "model\\.bin|config\\.json|(shared|source|target)_vocabulary\\.(json|txt)"
            + (options.pretokenized() ? "" : "|[^.].*\\.(spm|model)"));
  }

  /** Returns the files that CTranslate2 itself reads: the model, settings and vocabularies. */
  public static List<Path> modelFiles(Path folder) throws IOException {
    return ModelFiles.matching(
        folder, "model\\.bin|config\\.json|(shared|source|target)_vocabulary\\.(json|txt)");
  }

  /**
   * Reads a model of one language pair whose splitter lies elsewhere. Its source gets only the
   * special tokens that CTranslate2 itself adds.
   */
  public static Checkpoint read(Path folder, Splitter both, Languages own) throws IOException {
    return Ct2Reader.readPair(folder, both, own);
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    return Ct2Reader.read(folder(path), splitters);
  }

  private static Path folder(Path path) {
    return Files.isDirectory(path) ? path : ModelFiles.folderOf(path);
  }
}
