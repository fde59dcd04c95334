package org.detbs.cli.flags;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import picocli.CommandLine.Option;

/** The flag that names the reference translations. */
public final class ReferenceFlags {
  @Option(
      names = {"-r", "--reference"},
      required = true,
      paramLabel = "FILE",
      description = "Reference translations, line by line. Repeat it for several.")
  List<Path> files;

  public List<Input> inputs(EncodingFlag encoding, Console console) {
    return files.stream().map(file -> encoding.sentences(file, console)).toList();
  }

  /** Returns, for each sentence, its references. */
  public List<List<String>> read(List<Input> inputs) {
    List<List<String>> bySentence = new ArrayList<>();
    for (Input input : inputs) {
      List<String> lines = input.readAll();
      if (bySentence.isEmpty()) {
        lines.forEach(line -> bySentence.add(new ArrayList<>()));
      }
      if (lines.stream().allMatch(String::isBlank)) {
        throw new InputException(input.name() + " holds no references; it needs one on each line");
      }
      requireCount(input, lines.size(), bySentence);
      for (int i = 0; i < lines.size(); i++) {
        bySentence.get(i).add(lines.get(i));
      }
    }
    return bySentence;
  }

  public void requireCount(Input other, int count, List<List<String>> references) {
    if (count != references.size()) {
      throw new InputException(
          (other.name() + " has " + count + " sentences, but " + files.get(0))
              + (" has " + references.size() + "; they must match one by one"));
    }
  }
}
