package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.text.Vocabulary;

/** fairseq's dict.LANG.txt: a token and its count on each line, after four that are implied. */
public record FairseqDictionary(List<String> tokens) {
  public static final List<String> FIRST = List.of("<s>", "<pad>", "</s>", "<unk>");
  public static final int PAD = 1;
  public static final int END = 2;
  public static final int UNKNOWN = 3;

  private static final Pattern ENTRY =
      Pattern.compile("(.+) -?[0-9]+( #fairseq:overwrite)?\\s*", Pattern.DOTALL);

  /** Reads a dictionary for a checkpoint whose embedding has {@code size} rows. */
  public static FairseqDictionary read(Path file, int size, Path checkpoint) throws IOException {
    List<String> tokens = new ArrayList<>(FIRST);
    for (String line : ModelFiles.entries(file)) {
      Matcher entry = ENTRY.matcher(line);
      if (!entry.matches()) {
        int number = tokens.size() - FIRST.size() + 1;
        throw new IOException(
            file + ": line " + number + " is not a token and its count; the file may be cut off");
      }
      tokens.add(entry.group(1));
    }
    if (tokens.size() != size) {
      throw ModelFiles.otherSize(file, tokens.size(), checkpoint, size);
    }
    return new FairseqDictionary(tokens);
  }

  /** As in fairseq, a word that is listed twice has the later id. */
  public Vocabulary vocabulary() {
    return Vocabulary.lastWins(tokens, UNKNOWN, Set.copyOf(FIRST.subList(0, UNKNOWN)));
  }
}
