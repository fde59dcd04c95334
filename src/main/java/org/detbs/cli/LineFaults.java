package org.detbs.cli;

import org.jspecify.annotations.Nullable;

/** Tells the user of each line's warning or error, and remembers whether any line failed. */
final class LineFaults {
  private final Console console;
  private boolean failed;

  LineFaults(Console console) {
    this.console = console;
  }

  /** Takes an id, which counts from 0; the message counts lines from 1, as editors do. */
  void report(long id, @Nullable String warning, @Nullable String error) {
    if (warning != null) {
      console.say("line " + (id + 1) + ": warning: " + warning);
    }
    if (error != null) {
      console.say("line " + (id + 1) + ": error: " + error);
      failed = true;
    }
  }

  int exitStatus() {
    return failed ? ExitStatus.SOME_LINES_FAILED : ExitStatus.DONE;
  }
}
