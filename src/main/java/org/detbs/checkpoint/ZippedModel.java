package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.checkpoint.io.Archives;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;

/** A zip file of a folder in any other format, as OPUS-MT and Argos publish their models. */
final class ZippedModel implements ModelFormat {
  @Override
  public String mark() {
    return "a .zip or .argosmodel file of one of these";
  }

  @Override
  public boolean holds(Path path) {
    return path.toString().matches("(?si).*\\.(zip|argosmodel)") && Files.isRegularFile(path);
  }

  /** The format inside decides. */
  @Override
  public boolean takesWordSplitter() {
    return true;
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) {
    return List.of(path);
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    Path unpacked = Archives.unpacked(path);
    try {
      return Checkpoints.read(contents(unpacked), options, splitters);
    } catch (IOException e) {
      String message = String.valueOf(e.getMessage()).replace(unpacked.toString(), path.toString());
      boolean advisesPath = message.contains("--model ");
      throw new IOException(message + (advisesPath ? ", after unpacking the archive" : ""), e);
    }
  }

  /** Enters folders that only wrap another one. macOS adds a folder of its own to an archive. */
  private static Path contents(Path folder) throws IOException {
    List<Path> entries = ModelFiles.matching(folder, "(?!\\.|__MACOSX$).*");
    return entries.size() == 1 && Files.isDirectory(entries.get(0))
        ? contents(entries.get(0))
        : folder;
  }
}
