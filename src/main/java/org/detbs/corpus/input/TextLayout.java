package org.detbs.corpus.input;

/** The whole line is the sentence. */
record TextLayout(int limit) implements Layout {
  @Override
  public Line parse(Line raw) {
    return Line.of(Line.clean(raw.text()));
  }
}
