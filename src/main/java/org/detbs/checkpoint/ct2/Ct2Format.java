package org.detbs.checkpoint.ct2;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.Languages;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;
import org.detbs.text.Splitter;
import org.detbs.text.Vocabulary;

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
    Ct2Model model = Ct2Model.read(folder(path));
    List<Path> files = new ArrayList<>(model.files());
    files.addAll(Ct2Text.of(model, options.pretokenized()).files());
    return files;
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    Ct2Model model = Ct2Model.read(folder(path));
    return Ct2Text.of(model, options.pretokenized()).checkpoint(splitters);
  }

  /** Returns the files that CTranslate2 itself reads: the model, settings and vocabularies. */
  public static List<Path> modelFiles(Path folder) throws IOException {
    return Ct2Model.read(folder).files();
  }

  /**
   * Reads a model of one language pair whose splitter lies elsewhere. Its source gets only the
   * special tokens that CTranslate2 itself adds.
   *
   * @param forced the tokens that every output must start with
   */
  public static Checkpoint read(Path folder, Splitter both, Languages own, List<String> forced)
      throws IOException {
    Ct2Model model = Ct2Model.read(folder);
    Vocabulary source = model.vocabulary(model.sourceTokens(), Set.of());
    Vocabulary target = model.vocabulary(model.targetTokens(), Set.of());
    for (String token : forced) {
      if (target.find(token) < 0) {
        throw model.config().refuse("the vocabulary lacks the target prefix " + token);
      }
    }
    PairTokenizer.Frame added = model.frame(source, false);
    PairTokenizer.Frame frame =
        new PairTokenizer.Frame(
            added.before(), added.after(), forced.stream().mapToInt(target::find).toArray());
    return new Checkpoint(
        model.network(),
        model.specialTokens(target, false),
        new PairTokenizer(new Side(both, source), new Side(both, target), frame, own));
  }

  private static Path folder(Path path) {
    return Files.isDirectory(path) ? path : ModelFiles.folderOf(path);
  }
}
