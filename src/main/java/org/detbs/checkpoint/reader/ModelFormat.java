package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** A way of storing a model. Its reader alone knows how to recognise it, and which files it has. */
public interface ModelFormat {
  /** Returns what marks this format, for a message: "a config.json (Hugging Face)". */
  String mark();

  /** Returns whether a folder or a file is a model in this format, even a damaged one. */
  boolean holds(Path path) throws IOException;

  /**
   * Returns every file that {@link #read} opens or whose presence changes what it returns, and no
   * other. A resumed run checks these files, and Spark sends them to its executors.
   */
  List<Path> files(Path path, ReadOptions options) throws IOException;

  /** Reads a model that this format {@link #holds}. */
  Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException;

  /** Returns whether {@link #read} uses the options' adapter. If not, one is refused. */
  default boolean takesAdapter() {
    return false;
  }

  /** Returns whether {@link #read} uses the options' word splitter. If not, one is refused. */
  default boolean takesWordSplitter() {
    return false;
  }

  /**
   * Names the same model in a way that still works when its files are copied to another machine. An
   * adapter's folder that refers to a base model elsewhere becomes that base, with the adapter as
   * an option.
   */
  default ModelName portableName(Path path, ReadOptions options) throws IOException {
    return new ModelName(path, options);
  }
}
