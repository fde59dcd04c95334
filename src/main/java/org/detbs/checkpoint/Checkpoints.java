package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.checkpoint.ct2.Ct2Reader;
import org.detbs.checkpoint.fairseq.FairseqFiles;
import org.detbs.checkpoint.fairseq.FairseqReader;
import org.detbs.checkpoint.hub.HubFolder;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;

/** Finds the model that a path names, and hands it to the reader of its format. */
public final class Checkpoints {
  private static final String STANDS_FOR_FOLDER =
      "config\\.json|(pytorch_)?model(-\\d+-of-\\d+)?\\.(safetensors|bin)(\\.index\\.json)?";

  private Checkpoints() {}

  /** Reads a checkpoint, with the tokeniser that comes with it. */
  public static Checkpoint read(Path path) throws IOException {
    return read(path, ReadOptions.DEFAULTS);
  }

  /**
   * Reads the checkpoint in a folder, the one that a file belongs to, or the one with a name in the
   * Hugging Face cache. The files tell the format.
   */
  public static Checkpoint read(Path path, ReadOptions options) throws IOException {
    Splitters splitters = new Splitters(options.pretokenized());
    try {
      return read(path, splitters);
    } catch (IOException | RuntimeException e) {
      splitters.closeAll();
      throw e;
    }
  }

  private static Checkpoint read(Path path, Splitters splitters) throws IOException {
    List<Path> named = FairseqFiles.named(path);
    if (!named.isEmpty()) {
      return FairseqReader.read(named, splitters);
    }
    Path folder = folderOf(path);
    if (Files.exists(folder.resolve("model.bin"))) {
      return Ct2Reader.read(folder, splitters);
    }
    if (Files.exists(folder.resolve("config.json"))) {
      return HubFolder.read(folder, splitters);
    }
    List<Path> found = FairseqFiles.in(folder);
    if (found.isEmpty()) {
      throw new IOException(
          ("no model at " + path + ": expected a config.json (Hugging Face), ")
              + "a model.bin (CTranslate2) or a .pt file (fairseq)");
    }
    return FairseqReader.read(found, splitters);
  }

  private static Path folderOf(Path path) throws IOException {
    if (!Files.exists(path)) {
      return HubCache.ofUser().resolve(path);
    }
    if (Files.isDirectory(path)) {
      return path;
    }
    String name = path.getFileName().toString();
    if (name.matches(".*\\.(tar|tgz|tar\\.\\w+|zip)")) {
      throw new IOException(path + " is an archive; unpack it, and name the folder");
    }
    if (!name.matches(STANDS_FOR_FOLDER)) {
      throw new IOException(path + " is not a model; name the folder that holds the weights");
    }
    return ModelFiles.folderOf(path);
  }
}
