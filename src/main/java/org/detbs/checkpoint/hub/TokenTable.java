package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.detbs.checkpoint.io.JsonIds;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.text.AddedToken;
import org.detbs.text.TokenizerDefinition;
import org.detbs.text.Vocabulary;

/**
 * A tokeniser's tokens, fitted to the rows of a model's embedding.
 *
 * @param added those of the added tokens that the model has a row for
 * @param reserved the tokens that no text may turn into
 */
record TokenTable(Vocabulary vocabulary, List<AddedToken> added, Set<String> reserved) {
  /** Takes the tokens of a tokenizer.json. */
  static TokenTable of(HubText text, TokenizerDefinition json, int rows) throws IOException {
    List<String> spellings = json.spellings();
    int unknown = json.unknown() >= 0 ? json.unknown() : spellings.indexOf(text.unknown());
    return fitted(text, json.file(), spellings, json.added(), unknown, rows);
  }

  /**
   * Takes a tokeniser's own tokens, and puts the added ones among and after them.
   *
   * @param known by id; "" for an id without a token
   * @param file where they come from
   */
  static TokenTable of(HubText text, List<String> known, Path file, int rows) throws IOException {
    List<String> spellings = new ArrayList<>(known);
    List<String> implied = text.implied();
    Map<Integer, AddedToken> added = new TreeMap<>();
    for (AddedToken listed : text.added(known)) {
      // The class numbers its own tokens, whatever ids the files record for them.
      int own = implied.contains(listed.content()) ? known.lastIndexOf(listed.content()) : -1;
      AddedToken token = own < 0 ? listed : listed.withId(own);
      int id = token.id();
      if (id >= rows + known.size() + Tensors.MAX_POSITIONS) {
        throw beyond(file, token.content(), rows);
      }
      spellings.addAll(Collections.nCopies(Math.max(0, id + 1 - spellings.size()), ""));
      String there = spellings.get(id);
      // transformers numbers M2M100's added tokens as if its languages' tokens were not there.
      if (there.isEmpty() || there.equals(token.content()) || implied.contains(there)) {
        spellings.set(id, token.content());
        added.put(id, token);
      } else if (!implied.contains(token.content())) {
        throw new IOException(
            (file + " gives the id " + id + " to " + there)
                + (", but the tokeniser's settings give it to " + token.content()));
      }
    }
    for (String needed : List.of(text.end(), text.unknown())) {
      if (!known.contains(needed)) {
        throw new IOException(file + ": \"" + needed + "\" is missing, or shares its id");
      }
    }
    int unknown = spellings.indexOf(text.unknown());
    return fitted(text, file, spellings, List.copyOf(added.values()), unknown, rows);
  }

  /** Reads a map from spellings to ids. An id that it skips gets "". */
  static List<String> spellings(Path file, int rows) throws IOException {
    String[] spellings = new String[rows];
    Arrays.fill(spellings, "");
    int count = 0;
    for (Map.Entry<String, Integer> token : JsonIds.read(file, rows - 1).entrySet()) {
      spellings[token.getValue()] = token.getKey();
      count = Math.max(count, token.getValue() + 1);
    }
    return Arrays.asList(spellings).subList(0, count);
  }

  /**
   * A model may have spare rows, which are spelt as the unknown token. It may also lack the rows of
   * special tokens, as bart-large-cnn lacks that of {@code <mask>}; those tokens are then text.
   */
  private static TokenTable fitted(
      HubText text, Path file, List<String> all, List<AddedToken> added, int unknown, int rows)
      throws IOException {
    Set<String> rowless = new HashSet<>();
    added.stream()
        .filter(token -> token.special() && token.id() >= rows)
        .forEach(token -> rowless.add(token.content()));
    for (int id = rows; id < all.size(); id++) {
      if (id == unknown || !(all.get(id).isEmpty() || rowless.contains(all.get(id)))) {
        throw beyond(file, all.get(id), rows);
      }
    }
    List<AddedToken> usable = added.stream().filter(token -> token.id() < rows).toList();
    Set<String> reserved = text.reserved(usable);
    reserved.addAll(rowless);
    String filler = unknown < 0 ? text.unknown() : all.get(unknown);
    Set<String> special = new HashSet<>(reserved);
    special.remove(filler);
    List<String> kept = all.subList(0, Math.min(rows, all.size()));
    return new TokenTable(
        Vocabulary.lastWins(kept, unknown, special).paddedTo(rows, filler), usable, reserved);
  }

  private static IOException beyond(Path file, String token, int rows) {
    return new IOException(
        (file + ": the tokeniser has more tokens than the model's " + rows + ", such as " + token)
            + "; it belongs to another model, or the model's embeddings were not resized");
  }
}
