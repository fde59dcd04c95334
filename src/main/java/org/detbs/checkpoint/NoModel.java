package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.ModelFormat;

/**
 * Explains why a path holds no model. It suggests another path only if a model is there, so the
 * advice never leads in a circle.
 */
final class NoModel {
  private static final int MOST_NAMES = 8;

  /** Files that look like a model to their owner, and what is wrong with them. */
  private record Lookalike(String names, String reason) {}

  private static final List<Lookalike> LOOKALIKES =
      List.of(
          new Lookalike(
              ".*\\.(tar|tgz|tar\\.\\w+|7z|rar)", "is an archive; unpack it, and name the folder"),
          new Lookalike(
              ".*\\.(bin|npz|pt)\\.(gz|zst|xz|bz2)",
              "is compressed; decompress it and its vocabulary, and name their folder"),
          new Lookalike(
              ".*\\.(onnx|h5|msgpack|pb|tflite|mlmodel|nemo|ckpt|pth)",
              "is in a format that is not supported"),
          new Lookalike(
              ".*\\.safetensors|pytorch_model.*\\.bin",
              "lacks the config.json that was saved with it; put that beside it"),
          new Lookalike(
              "(optimizer|scheduler|scaler)\\.pt",
              "is a trainer's state, and the model's weights are not beside it"));

  private NoModel() {}

  static IOException at(Path path, List<ModelFormat> formats) throws IOException {
    boolean isFolder = Files.isDirectory(path);
    List<Path> files = isFolder ? ModelFiles.matching(path, "[^.].*") : List.of(path);
    String start = "no model at " + path + ": ";
    List<Path> near = modelsAmong(isFolder ? files : List.of(ModelFiles.folderOf(path)), formats);
    Optional<String> lookalike = lookalike(files);
    if (lookalike.isPresent() && (near.isEmpty() || !isFolder)) {
      return new IOException(start + lookalike.get());
    }
    if (!near.isEmpty()) {
      String others = near.size() > 1 ? ", or another of " + some(near) : "";
      return new IOException(start + "use --model " + near.get(0) + others);
    }
    if (!isFolder) {
      ModelFiles.require(path); // it may be a Git LFS pointer
    }
    String found =
        files.isEmpty() ? "it is empty; " : isFolder ? "it has " + some(files) + "; " : "";
    String marks = formats.stream().map(ModelFormat::mark).collect(Collectors.joining(", "));
    return new IOException(start + found + "expected " + marks);
  }

  private static Optional<String> lookalike(List<Path> files) {
    for (Lookalike kind : LOOKALIKES) {
      for (Path file : files) {
        if (String.valueOf(file.getFileName()).matches(kind.names())) {
          return Optional.of(file.getFileName() + " " + kind.reason());
        }
      }
    }
    return Optional.empty();
  }

  /** Looks at folders and archives only: any other file is a model only if its folder is. */
  private static List<Path> modelsAmong(List<Path> paths, List<ModelFormat> formats)
      throws IOException {
    List<Path> models = new ArrayList<>();
    for (Path path : paths) {
      boolean whole = Files.isDirectory(path) || new ZippedModel().holds(path);
      for (ModelFormat format : formats) {
        if (whole && Files.isReadable(path) && format.holds(path)) {
          models.add(path);
          break;
        }
      }
    }
    return models;
  }

  private static String some(List<Path> files) {
    return files.size() <= MOST_NAMES
        ? ModelFiles.names(files)
        : ModelFiles.names(files.subList(0, MOST_NAMES)) + " and more";
  }
}
