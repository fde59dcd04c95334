package org.detbs.corpus.format;

import java.util.Locale;

/** The output formats of {@code decode}. To add one, write its {@link Format} and list it here. */
@SuppressWarnings("ImmutableEnumChecker") // the factories have no state
public enum OutputFormat {
  TEXT(Tokens.OPTIONAL, (k, colour) -> new TextFormat(colour)),
  JSONL(Tokens.OPTIONAL, (k, colour) -> new JsonLines()),
  MOSES(Tokens.NEVER, (k, colour) -> new MosesFormat()),
  FAIRSEQ(Tokens.ALWAYS, (k, colour) -> new FairseqFormat()),
  PLAIN(Tokens.NEVER, (k, colour) -> new PlainFormat(k));

  /** Whether a format writes each output's tokens and their log-probabilities. */
  public enum Tokens {
    NEVER,
    OPTIONAL,
    ALWAYS
  }

  private interface Factory {
    Format create(int k, boolean colour);
  }

  private final Tokens tokens;
  private final Factory factory;

  OutputFormat(Tokens tokens, Factory factory) {
    this.tokens = tokens;
    this.factory = factory;
  }

  public Tokens tokens() {
    return tokens;
  }

  /** Returns the writer for sets of k outputs; {@code colour} says that a terminal shows them. */
  public Format create(int k, boolean colour) {
    return factory.create(k, colour);
  }

  /** Returns the name as the command line spells it. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
