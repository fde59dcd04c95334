package org.detbs.corpus;

import java.io.Closeable;
import java.io.IOException;
import org.detbs.corpus.input.Compression;

/** Where a run's output goes, a window at a time. */
public interface Sink extends Closeable {
  Compression compression();

  /** Returns the most lines of a window. A resumed run uses the first run's value. */
  int windowLines();

  /** Returns the counts of what earlier runs wrote to this output. */
  default Tally tally() {
    return Tally.NONE;
  }

  /** Appends a window's records; {@code tally} counts all lines up to its end. */
  void write(byte[] window, Tally tally) throws IOException;

  /** Notes that the last window has been written. */
  default void finish() throws IOException {}
}
