package org.detbs.checkpoint.reader;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Chooses among files of one kind, such as vocabularies, by their names: the one that is marked as
 * a side's own ({@code source.spm}, {@code srcvocab.spm}, {@code codes.de}), or else the only one.
 */
public final class SideFiles {
  private static final String SOURCE = "source|src";
  private static final String TARGET = "target|trg|tgt";

  private SideFiles() {}

  public static Optional<Path> source(List<Path> files, @Nullable String language) {
    return choose(files, SOURCE, TARGET, language);
  }

  public static Optional<Path> target(List<Path> files, @Nullable String language) {
    return choose(files, TARGET, SOURCE, language);
  }

  private static Optional<Path> choose(
      List<Path> files, String own, String other, @Nullable String language) {
    String marks = language == null ? own : own + "|" + Pattern.quote(language);
    List<Path> marked = files.stream().filter(file -> isMarked(file, marks)).toList();
    List<Path> candidates =
        marked.isEmpty() ? files.stream().filter(file -> !isMarked(file, other)).toList() : marked;
    return candidates.size() == 1 ? Optional.of(candidates.get(0)) : Optional.empty();
  }

  private static boolean isMarked(Path file, String marks) {
    return String.valueOf(file.getFileName())
        .matches("(.*[._-])?(" + marks + ")(vocab)?([._-].*)?");
  }
}
