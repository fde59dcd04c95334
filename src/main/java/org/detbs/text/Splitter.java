package org.detbs.text;

import java.util.Arrays;
import java.util.List;

/** Cuts one language's text into the pieces that a vocabulary lists, and joins them again. */
public interface Splitter extends AutoCloseable {
  /** For text that is already tokens, separated by spaces. */
  Splitter PRETOKENIZED =
      new Splitter() {
        @Override
        public List<String> split(String text) {
          return Words.between(Words.ASCII_SPACE, text); // a token may hold a no-break space
        }

        @Override
        public String join(List<String> pieces) {
          return String.join(" ", pieces);
        }
      };

  List<String> split(String text);

  String join(List<String> pieces);

  /** Returns the characters that some of a line's pieces stand for, given their indices. */
  default List<String> textOf(String line, List<String> pieces, int[] places) {
    return Arrays.stream(places).mapToObj(i -> join(List.of(pieces.get(i)))).toList();
  }

  @Override
  default void close() {}
}
