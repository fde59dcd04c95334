package org.detbs.cli.progress;

import java.util.HashSet;
import java.util.Set;
import org.detbs.Translation;

/** Gives each line's warning once, for a command that decodes the same lines again and again. */
public final class Warnings {
  private final Console console;
  private final Set<Long> warned = new HashSet<>();

  public Warnings(Console console) {
    this.console = console;
  }

  public void report(Translation result) {
    if (result.warning() != null && warned.add(result.id())) {
      console.say("line " + (result.id() + 1) + ": warning: " + result.warning());
    }
  }
}
