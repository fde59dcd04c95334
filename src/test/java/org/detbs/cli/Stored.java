package org.detbs.cli;

import java.nio.file.Path;
import org.detbs.Fixtures;

/**
 * The files that the release wrote, and its inputs. Users have such files, so they never change.
 */
final class Stored {
  static final Path FOLDER = Path.of("src/test/resources/stored");
  static final Path RELEASE = FOLDER.resolve("0.1.0");

  /** A copy of a fixture, since those may be written anew, with a file that no reader opens. */
  static final Path MODEL = FOLDER.resolve("model");

  private Stored() {}

  /** Returns what the release printed for one of the calls in calls.txt. */
  static Path output(String call) {
    return RELEASE.resolve("outputs").resolve(call);
  }

  /** Returns the exit status that the release gave for one of the calls in calls.txt. */
  static int status(String call) {
    return Fixtures.lines(RELEASE.resolve("statuses.txt")).stream()
        .filter(line -> line.startsWith(call + " "))
        .map(line -> Integer.parseInt(line.substring(call.length() + 1)))
        .findFirst()
        .orElseThrow();
  }
}
