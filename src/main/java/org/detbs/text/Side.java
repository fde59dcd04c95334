package org.detbs.text;

import java.util.Arrays;
import java.util.List;

/** The source's or the target's splitter and vocabulary. Its tokeniser closes the splitter. */
public record Side(Splitter splitter, Vocabulary vocabulary) {
  int[] encode(String text) {
    List<String> pieces = splitter.split(text);
    if (splitter.equals(Splitter.PRETOKENIZED)) {
      for (String piece : pieces) {
        if (vocabulary.isSpecial(piece)) {
          throw new IllegalArgumentException(
              "leave out the special token " + piece + ": those that the model needs are added");
        }
      }
    }
    return vocabulary.encode(pieces);
  }

  String decode(int[] tokens) {
    return splitter.join(Arrays.stream(tokens).mapToObj(this::spelling).toList());
  }

  String spelling(int token) {
    return vocabulary.spellings().get(token);
  }
}
