package org.detbs.corpus;

import java.io.Closeable;
import java.io.IOException;
import org.detbs.corpus.input.Compression;

/** Where a job's windows go. */
public interface Sink extends Closeable {
  Compression compression();

  /** Returns the most lines of a window. A resumed run keeps to those of the first. */
  int windowLines();

  /** Returns the lines that earlier runs wrote. */
  default Tally tally() {
    return Tally.NONE;
  }

  /** Appends a window, after which {@code tally} is done. */
  void write(byte[] window, Tally tally) throws IOException;

  /** Notes that the last window has been written. */
  default void finish() throws IOException {}
}
