package org.detbs.checkpoint.fairseq;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.checkpoint.io.ModelFiles;

/** Which fairseq checkpoints a path means. Several are an ensemble. */
public final class FairseqFiles {
  private FairseqFiles() {}

  /** Returns the files of {@code a.pt}, or of {@code a.pt:b.pt} as fairseq writes it, or none. */
  public static List<Path> named(Path path) {
    if (!path.toString().endsWith(".pt") || Files.isDirectory(path)) {
      return List.of();
    }
    return ModelFiles.listed(path);
  }

  /** Returns a folder's model1.pt, model2.pt and so on, or its only checkpoint, or none. */
  public static List<Path> in(Path folder) throws IOException {
    int members = ModelFiles.matching(folder, "model[0-9]+\\.pt").size();
    List<Path> all = ModelFiles.matching(folder, "[^.].*\\.pt");
    if (all.size() <= 1) {
      return all;
    }
    if (members < all.size()) {
      List<String> names = all.stream().map(file -> file.getFileName().toString()).toList();
      throw new IOException(
          (folder + " has several checkpoints: " + String.join(", ", names))
              + ("; name one, or join several with '" + File.pathSeparator + "' for an ensemble"));
    }
    return IntStream.rangeClosed(1, members)
        .mapToObj(i -> folder.resolve("model" + i + ".pt"))
        .toList();
  }
}
