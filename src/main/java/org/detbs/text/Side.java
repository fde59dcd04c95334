package org.detbs.text;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The source's or the target's splitter and vocabulary. Its tokeniser closes the splitter. */
public record Side(Splitter splitter, Vocabulary vocabulary) {
  int[] encode(String text) {
    return vocabulary.encode(split(text));
  }

  /** Encodes a source line, to be read between some special tokens. */
  Source source(int[] before, String text, int[] after) {
    List<String> pieces = split(text);
    int[] tokens = vocabulary.encode(pieces);
    for (int token : tokens) {
      if (token == vocabulary.unknown()) {
        return new Source(before, tokens, after, unknownText(text, pieces, tokens));
      }
    }
    return new Source(before, tokens, after);
  }

  private List<String> unknownText(String text, List<String> pieces, int[] tokens) {
    int[] places =
        IntStream.range(0, tokens.length).filter(i -> tokens[i] == vocabulary.unknown()).toArray();
    return splitter.textOf(text, pieces, places).stream()
        .filter(piece -> !piece.isBlank())
        .distinct()
        .toList();
  }

  private List<String> split(String text) {
    List<String> pieces = splitter.split(text);
    if (splitter.equals(Splitter.PRETOKENIZED)) {
      for (String piece : pieces) {
        if (vocabulary.isSpecial(piece)) {
          throw new IllegalArgumentException(
              "leave out the special token " + piece + ": those that the model needs are added");
        }
        if (vocabulary.unknown() < 0 && vocabulary.find(piece) < 0) {
          throw new IllegalArgumentException("the model has no token " + piece);
        }
      }
    }
    return pieces;
  }

  String decode(int[] tokens) {
    String[] pieces = new String[tokens.length];
    Arrays.setAll(pieces, i -> spelling(tokens[i]));
    return splitter.join(Arrays.asList(pieces));
  }

  String spelling(int token) {
    return vocabulary.spellings().get(token);
  }
}
