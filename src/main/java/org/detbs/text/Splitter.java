package org.detbs.text;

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

  @Override
  default void close() {}
}
