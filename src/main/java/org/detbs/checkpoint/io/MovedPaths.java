package org.detbs.checkpoint.io;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Follows a path that training recorded. Such a path is absolute, or relative to wherever training
 * ran, so it often leads nowhere once the files have been moved.
 */
public final class MovedPaths {
  private MovedPaths() {}

  /**
   * Tries the path as it is written. Failing that, looks for the longest end of it, in the folder
   * of the file that recorded it and in the folders above.
   */
  public static Optional<Path> find(Path folder, String recorded, Predicate<Path> wanted) {
    Path path;
    try {
      path = Path.of(recorded.replace('\\', '/'));
    } catch (InvalidPathException e) {
      return Optional.empty();
    }
    if (wanted.test(folder.resolve(path))) {
      return Optional.of(folder.resolve(path));
    }
    for (int skipped = 0; skipped < path.getNameCount(); skipped++) {
      Path end = path.subpath(skipped, path.getNameCount());
      Path above = folder.toAbsolutePath().normalize();
      for (; above != null; above = above.getParent()) {
        Path moved = above.resolve(end).normalize();
        if (wanted.test(moved)) {
          return Optional.of(moved);
        }
      }
    }
    return Optional.empty();
  }
}
