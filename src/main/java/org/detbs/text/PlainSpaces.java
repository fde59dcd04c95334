package org.detbs.text;

import java.util.List;

/** A splitter that sees any run of white space as one space, as T5's and mBART's tokenisers do. */
public record PlainSpaces(Splitter splitter) implements Splitter {
  @Override
  public List<String> split(String text) {
    return splitter.split(String.join(" ", Words.of(text)));
  }

  @Override
  public String join(List<String> pieces) {
    return splitter.join(pieces);
  }

  @Override
  public void close() {
    splitter.close();
  }
}
