package org.detbs.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.corpus.InputException;
import org.detbs.corpus.Lines;
import picocli.CommandLine.Option;

/** The flag that names the reference translations. */
final class ReferenceFlags {
  @Option(
      names = {"-r", "--reference"},
      required = true,
      paramLabel = "FILE",
      description = "Reference translations, line by line. Repeat it for several.")
  List<Path> files;

  /** Returns, for each sentence, its references. */
  List<List<String>> read() {
    List<List<String>> bySentence = new ArrayList<>();
    for (Path file : files) {
      List<String> lines = Lines.readAll(file);
      if (bySentence.isEmpty()) {
        lines.forEach(line -> bySentence.add(new ArrayList<>()));
      }
      if (lines.stream().allMatch(String::isBlank)) {
        throw new InputException(file + " holds no references");
      }
      requireCount(file, lines.size(), bySentence);
      for (int i = 0; i < lines.size(); i++) {
        bySentence.get(i).add(lines.get(i));
      }
    }
    return bySentence;
  }

  void requireCount(Path other, int count, List<List<String>> references) {
    if (count != references.size()) {
      throw new InputException(
          other
              + " has "
              + count
              + " sentences, but "
              + files.get(0)
              + " has "
              + references.size());
    }
  }
}
