package org.detbs.checkpoint.fairseq;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;

/** fairseq's checkpoints: a {@code .pt} file, several as an ensemble, or a folder of them. */
public final class FairseqFormat implements ModelFormat {
  @Override
  public String mark() {
    return "a .pt file (fairseq)";
  }

  @Override
  public boolean holds(Path path) throws IOException {
    return Files.isDirectory(path)
        ? !ModelFiles.matching(path, "[^.].*\\.pt").isEmpty()
        : !FairseqFiles.named(path).isEmpty();
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    return FairseqReader.files(checkpoints(path), options.pretokenized());
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    return FairseqReader.read(checkpoints(path), splitters);
  }

  private static List<Path> checkpoints(Path path) throws IOException {
    return Files.isDirectory(path) ? FairseqFiles.in(path) : FairseqFiles.named(path);
  }
}
