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
}
