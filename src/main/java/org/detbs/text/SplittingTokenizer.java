package org.detbs.text;

/** A tokeniser with a splitter and a vocabulary for each side. Subclasses mark the languages. */
abstract class SplittingTokenizer implements Tokenizer {
  final Side source;
  final Side target;

  SplittingTokenizer(Side source, Side target) {
    this.source = source;
    this.target = target;
  }

  @Override
  public int[] encodeTarget(String line) {
    return target.encode(line);
  }

  @Override
  public String decode(int[] tokens) {
    return target.decode(tokens);
  }

  @Override
  public final String spelling(int token) {
    return target.spelling(token);
  }

  @Override
  public final void close() {
    source.splitter().close();
    target.splitter().close();
  }
}
