package org.detbs.checkpoint.fairseq;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Notices;

/** Finds the fairseq checkpoints that a path means. Several are an ensemble. */
final class FairseqFiles {
  /** Any .pt file but the state that transformers' Trainer saves beside a model. */
  private static final String CHECKPOINTS = "(?!\\.|(optimizer|scheduler|scaler)\\.pt$).*\\.pt";

  private static final String BEST = "checkpoint_best.pt";

  private FairseqFiles() {}

  /** Returns the files of {@code a.pt} or {@code a.pt:b.pt}, or all those of a folder. */
  static List<Path> candidates(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      boolean named = String.valueOf(path.getFileName()).matches(CHECKPOINTS);
      return named ? ModelFiles.listed(path) : List.of();
    }
    List<Path> own = ModelFiles.matching(path, CHECKPOINTS);
    Path saved = path.resolve("checkpoints"); // where fairseq-train saves by default
    return own.isEmpty() && Files.isDirectory(saved)
        ? ModelFiles.matching(saved, CHECKPOINTS)
        : own;
  }

  /** Of a folder's checkpoints, takes the only one, the best, or model1.pt, model2.pt and so on. */
  static List<Path> chosen(Path path) throws IOException {
    List<Path> all = candidates(path);
    if (all.size() == 1 || !Files.isDirectory(path)) {
      return all;
    }
    Path folder = ModelFiles.folderOf(all.get(0));
    if (ModelFiles.matching(folder, "model[0-9]+\\.pt").size() == all.size()) {
      return IntStream.rangeClosed(1, all.size())
          .mapToObj(i -> folder.resolve("model" + i + ".pt"))
          .toList();
    }
    if (!all.contains(folder.resolve(BEST))) {
      throw new IOException(
          (folder + " has several checkpoints: " + ModelFiles.names(all))
              + ("; name one, as in --model " + all.get(all.size() - 1))
              + (", or join several with '" + File.pathSeparator + "' for an ensemble"));
    }
    Notices.say(folder + " has several checkpoints; using " + BEST);
    return List.of(folder.resolve(BEST));
  }
}
