package org.detbs.corpus.input;

import org.detbs.text.Cleaning;

/** The whole line is the sentence. */
record TextLayout(int limit) implements Layout {
  @Override
  public Line parse(Line raw) {
    return Line.of(Cleaning.clean(raw.text()));
  }
}
