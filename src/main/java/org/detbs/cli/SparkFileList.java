package org.detbs.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.detbs.corpus.input.InputException;

/**
 * Finds the files that the Spark job's input names. Like Hadoop and Spark, it skips markers such as
 * {@code _SUCCESS}, hidden files, and files that are still being copied.
 */
final class SparkFileList {
  private SparkFileList() {}

  /** Returns the files of a folder or pattern, in the order of their paths. */
  static List<String> of(String input, Configuration hadoop) throws IOException {
    Path pattern = new Path(input);
    FileSystem system = pattern.getFileSystem(hadoop);
    List<FileStatus> found = new ArrayList<>();
    FileStatus[] matches =
        Objects.requireNonNullElse(system.globStatus(pattern), new FileStatus[0]);
    for (FileStatus match : matches) {
      if (isSkipped(match.getPath(), system.makeQualified(pattern))) {
        continue;
      }
      if (match.isDirectory()) {
        Stream.of(system.listStatus(match.getPath()))
            .filter(file -> !isHidden(file.getPath().getName()))
            .forEach(found::add);
      } else {
        found.add(match);
      }
    }
    if (found.isEmpty()) {
      throw new InputException(
          matches.length == 0
              ? input + ": no such file; check the path"
              : input
                  + ": no such file, apart from any that start with _ or a dot; check the path");
    }
    for (FileStatus file : found) {
      if (file.isDirectory()) {
        throw new InputException(file.getPath() + " is a folder within a folder; use a pattern");
      }
    }
    return found.stream()
        .map(file -> file.getPath().toString())
        .sorted(Comparator.naturalOrder())
        .toList();
  }

  /** Returns whether a wildcard took a hidden file or folder. One that is asked for is kept. */
  private static boolean isSkipped(Path match, Path pattern) {
    for (Path m = match, p = pattern;
        m != null && p != null;
        m = m.getParent(), p = p.getParent()) {
      if (isHidden(m.getName()) && !isHidden(p.getName())) {
        return true;
      }
    }
    return false;
  }

  private static boolean isHidden(String name) {
    return name.startsWith("_") || name.startsWith(".") || name.endsWith("._COPYING_");
  }
}
