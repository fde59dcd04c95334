package org.detbs.cli.flags;

import org.detbs.cli.progress.Console;
import org.detbs.cli.progress.Progress;
import picocli.CommandLine.Option;

/** The flag that silences all but warnings and errors. */
public final class QuietFlag {
  @Option(names = "--quiet", description = "Print only warnings and errors to standard error.")
  boolean quiet;

  public void tell(Console console, String message) {
    if (!quiet) {
      console.say(message);
    }
  }

  /** Starts with some lines done, which do not count toward the rate. */
  public Progress progress(Console console, long done, long total) {
    return quiet ? Progress.NONE : Progress.of(console, done, total);
  }
}
