package org.detbs.checkpoint;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.detbs.checkpoint.argos.ArgosFormat;
import org.detbs.checkpoint.ct2.Ct2Format;
import org.detbs.checkpoint.fairseq.FairseqFormat;
import org.detbs.checkpoint.hub.HubCache;
import org.detbs.checkpoint.hub.HubFormat;
import org.detbs.checkpoint.marian.MarianFormat;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.Gguf;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ModelName;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;

/** Finds the model that a path names, and hands it to the reader of its format. */
public final class Checkpoints {
  /** Every format that can be read. The first one that recognises a path reads it. */
  private static final List<ModelFormat> FORMATS =
      List.of(
          new ArgosFormat(),
          new MarianFormat(),
          new Ct2Format(),
          new HubFormat(),
          new FairseqFormat(),
          new ZippedModel());

  private record Found(ModelFormat format, Path path) {}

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
      return read(path, options, splitters);
    } catch (IOException | RuntimeException e) {
      splitters.closeAll();
      throw e;
    }
  }

  static Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    Found found = find(path, options);
    return found.format().read(found.path(), options, splitters);
  }

  /** Returns every file that {@link #read} uses with these options, and no other, in order. */
  public static List<Path> files(Path path, ReadOptions options) throws IOException {
    Found found = find(path, options);
    return found.format().files(found.path(), options).stream().distinct().sorted().toList();
  }

  /** Returns how to copy a model elsewhere so that it reads the same. */
  public static ModelLayout layout(Path path, ReadOptions options) throws IOException {
    Found found = find(path, options);
    ModelName name = found.format().portableName(found.path(), options);
    return ModelLayout.of(name, files(name.path(), name.options()));
  }

  private static Found find(Path named, ReadOptions options) throws IOException {
    boolean exists = Files.exists(named) || formatOf(named).isPresent(); // as a.pt:b.pt does
    Path path = exists ? named : HubCache.ofUser().resolve(named);
    Optional<ModelFormat> format = formatOf(path);
    if (format.isEmpty()) {
      Gguf.refuseAt(path);
      throw NoModel.at(path, FORMATS);
    }
    if (options.adapter() != null && !format.get().takesAdapter()) {
      throw new IOException(
          path
              + " cannot take an adapter, which needs the folder of a Hugging Face model; leave out --adapter");
    }
    if (options.wordSplitter() != null && !format.get().takesWordSplitter()) {
      throw new IOException(
          path + " has a tokeniser that splits words itself; leave out --word-splitter");
    }
    if (options.wordSplitter() != null && options.pretokenized()) {
      throw new IOException(
          "--word-splitter has no use with --pretokenized; leave out one of them");
    }
    return new Found(format.get(), path);
  }

  private static Optional<ModelFormat> formatOf(Path path) throws IOException {
    for (ModelFormat format : FORMATS) {
      if (format.holds(path)) {
        return Optional.of(format);
      }
    }
    return Optional.empty();
  }
}
