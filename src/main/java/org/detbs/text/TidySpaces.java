package org.detbs.text;

import java.util.List;

/**
 * A splitter whose joined text loses the space before some punctuation and English clitics. That is
 * transformers' {@code clean_up_tokenization_spaces}.
 */
public record TidySpaces(Splitter splitter) implements Splitter {
  private static final List<String> LOSE_THEIR_SPACES =
      List.of(" .", " ?", " !", " ,", " ' ", " n't", " 'm", " 's", " 've", " 're");

  @Override
  public List<String> split(String text) {
    return splitter.split(text);
  }

  @Override
  public String join(List<String> pieces) {
    String text = splitter.join(pieces);
    for (String spaced : LOSE_THEIR_SPACES) {
      text = text.contains(spaced) ? text.replace(spaced, spaced.strip()) : text;
    }
    return text;
  }

  @Override
  public List<String> textOf(String line, List<String> pieces, int[] places) {
    return splitter.textOf(line, pieces, places);
  }

  @Override
  public void close() {
    splitter.close();
  }
}
