package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.YamlFile;
import org.detbs.checkpoint.reader.Notices;
import org.detbs.text.PieceModel;
import org.detbs.text.Vocabulary;

/**
 * One side's vocabulary. As in Marian, the end of the file's name tells its format: a SentencePiece
 * model, a YAML or JSON map from tokens to ids, or else a list with one token on each line.
 *
 * @param unused the ids that the weights have and the file does not
 */
record MarianVocabulary(Vocabulary tokens, int end, int[] unused) {
  static boolean isPieceModel(Path file) {
    return file.toString().endsWith(".spm");
  }

  /**
   * Reads a vocabulary for an embedding of some size.
   *
   * @param named whether a configuration names the file. Then it may have another size, as Marian's
   *     --dim-vocabs allows; one that was only found by its name must fit.
   */
  static MarianVocabulary read(Path file, int size, Path model, boolean named) throws IOException {
    if (file.toString().endsWith(".fsv")) {
      throw new IOException(file + ": factored vocabularies are not supported");
    }
    boolean mapped = file.toString().matches("(?s).*\\.(ya?ml|json)");
    List<String> spellings;
    if (isPieceModel(file)) {
      spellings = PieceModel.pieces(ModelFiles.bytes(file), file);
    } else {
      spellings = mapped ? byId(YamlFile.read(file), size) : listed(file);
    }
    if (spellings.size() != size && (!named || isPieceModel(file))) {
      throw ModelFiles.otherSize(file, spellings.size(), model, size);
    }
    List<String> all = new ArrayList<>(spellings.subList(0, Math.min(size, spellings.size())));
    while (all.size() < size) {
      all.add("");
    }
    int end = special(file, all, "</s>", mapped ? 0 : -1, "eos");
    int unknown = special(file, all, "<unk>", mapped ? 1 : -1, "UNK");
    int[] unused = IntStream.range(0, size).filter(id -> all.get(id).isEmpty()).toArray();
    if (unused.length > 0) {
      Notices.say(
          "%s names only %d of the model's %d tokens; the others are never output"
              .formatted(file, size - unused.length, size));
    }
    return new MarianVocabulary(new Vocabulary(all, unknown, Set.of(all.get(end))), end, unused);
  }

  /** Returns the bytes that are control characters, which Marian does not output by default. */
  IntStream controlBytes() {
    return IntStream.range(0, ' ')
        .map(value -> tokens.find("<0x%02X>".formatted(value)))
        .filter(id -> id >= 0);
  }

  /** Returns tokens by id, with an empty one for a gap, and at most one beyond the size. */
  private static List<String> byId(JsonFile ids, int size) throws IOException {
    String[] spellings = new String[size + 1];
    Arrays.fill(spellings, "");
    int count = 0;
    for (String spelling : ids.keys()) {
      int id = Math.min(size, ids.integer(spelling, 0, Integer.MAX_VALUE));
      if (id < size && !spellings[id].isEmpty()) {
        throw ids.refuse("'" + spellings[id] + "' and '" + spelling + "' have the same id");
      }
      spellings[id] = spelling;
      count = Math.max(count, id + 1);
    }
    return Arrays.asList(spellings).subList(0, count);
  }

  private static List<String> listed(Path file) throws IOException {
    List<String> lines = ModelFiles.entries(file);
    Set<String> seen = new HashSet<>();
    for (String line : lines) {
      if (line.isEmpty() || !seen.add(line)) {
        throw new IOException(file + ": line " + (seen.size() + 1) + " is empty or a repetition");
      }
    }
    return lines;
  }

  /** Finds a special token. Nematus's vocabularies leave its id unused, or spell it otherwise. */
  private static int special(Path file, List<String> all, String name, int oldId, String oldName)
      throws IOException {
    if (oldId >= 0 && oldId < all.size() && List.of("", oldName).contains(all.get(oldId))) {
      all.set(oldId, all.get(oldId).isEmpty() ? name : oldName);
      return oldId;
    }
    if (!all.contains(name)) {
      throw new IOException(file + " has no " + name + ", so it is not a vocabulary of Marian's");
    }
    return all.indexOf(name);
  }
}
