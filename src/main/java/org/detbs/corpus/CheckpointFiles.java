package org.detbs.corpus;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.detbs.checkpoint.HubCache;
import org.detbs.corpus.input.InputException;

/** Which files make up a checkpoint, for a job that must recognise it or send it elsewhere. */
public final class CheckpointFiles {
  // Resume states list the files that match, so a pattern may grow only for a new kind of model.
  private static final Pattern WEIGHTS = Pattern.compile("[^.].*\\.(safetensors|bin|pt|pth|npz)");
  private static final Pattern COMPANIONS =
      Pattern.compile(
          "(?!\\.)(.*(config|index|token).*\\.json|.*\\.(spm|model|yml|bpe)"
              + "|.*(vocab|codes|merges).*|code|dict\\..*txt)");

  private CheckpointFiles() {}

  /** Returns the folder of a model that is named as in the Hugging Face cache, or else the path. */
  public static Path locate(Path checkpoint) throws IOException {
    return Files.exists(checkpoint)
        ? checkpoint
        : HubCache.ofUser().find(checkpoint).orElse(checkpoint);
  }

  /**
   * Returns the files that can be part of a checkpoint, in order: its weights, settings and
   * vocabularies, but not the notes, logs or other checkpoints that lie beside them. A fairseq file
   * stands for itself, or with others for an ensemble; any other file stands for its folder.
   */
  public static List<Path> of(Path name) throws IOException {
    Path checkpoint = locate(name);
    if (Files.isDirectory(checkpoint)) {
      return filesIn(checkpoint, f -> named(f, WEIGHTS) || named(f, COMPANIONS));
    } else if (!checkpoint.toString().endsWith(".pt")) {
      if (!Files.exists(checkpoint)) {
        throw new InputException("no model at " + name + "; name its folder or file");
      }
      return of(folderOf(checkpoint));
    }
    List<Path> files = new ArrayList<>();
    if (Files.exists(checkpoint)) {
      files.add(checkpoint);
    } else {
      Stream.of(checkpoint.toString().split(File.pathSeparator, -1))
          .map(Path::of)
          .forEach(files::add);
    }
    files.addAll(filesIn(folderOf(files.get(0)), f -> named(f, COMPANIONS) && !named(f, WEIGHTS)));
    return files;
  }

  private static List<Path> filesIn(Path folder, Predicate<Path> wanted) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(Files::isRegularFile).filter(wanted).sorted().toList();
    }
  }

  private static Path folderOf(Path file) {
    return file.toAbsolutePath().resolveSibling(".");
  }

  private static boolean named(Path file, Pattern pattern) {
    return pattern.matcher(file.getFileName().toString()).matches();
  }
}
