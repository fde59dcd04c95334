package org.detbs.text;

import java.util.ArrayList;
import java.util.List;

/** Words between spaces, cut by byte-pair encoding. Each piece but a word's last ends in "@@". */
public record BpePieces(BytePairs pairs) implements Splitter {
  private static final String CONTINUES = "@@";

  @Override
  public List<String> split(String text) {
    List<String> pieces = new ArrayList<>();
    for (String word : Words.of(text)) {
      List<String> parts = pairs.split(word);
      int last = parts.size() - 1;
      parts.subList(0, last).forEach(part -> pieces.add(part + CONTINUES));
      pieces.add(parts.get(last));
    }
    return pieces;
  }

  @Override
  public String join(List<String> pieces) {
    return (String.join(" ", pieces) + " ").replace(CONTINUES + " ", "").stripTrailing();
  }
}
