package org.detbs.text;

import java.util.List;
import java.util.function.UnaryOperator;

/** A splitter that first rewrites its text, for example to normalise punctuation. */
public record RewritingSplitter(UnaryOperator<String> rewrite, Splitter splitter)
    implements Splitter {
  @Override
  public List<String> split(String text) {
    return splitter.split(rewrite.apply(text));
  }

  @Override
  public String join(List<String> pieces) {
    return splitter.join(pieces);
  }

  @Override
  public List<String> textOf(String line, List<String> pieces, int[] places) {
    return splitter.textOf(rewrite.apply(line), pieces, places);
  }

  @Override
  public void close() {
    splitter.close();
  }
}
