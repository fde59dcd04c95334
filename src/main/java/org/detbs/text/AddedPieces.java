package org.detbs.text;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * Cuts added tokens out of a text and gives each stretch between them to another splitter, as
 * transformers does for a tokeniser that has no tokenizer.json.
 */
public final class AddedPieces implements Splitter {
  private final Splitter rest;
  private final TokenFinder finder;
  private final boolean spaceIsPiece;

  private AddedPieces(Splitter rest, Collection<AddedToken> tokens, boolean spaceIsPiece) {
    this.rest = rest;
    this.spaceIsPiece = spaceIsPiece;
    finder = new TokenFinder(tokens);
  }

  /**
   * Returns a splitter that also finds added tokens. It closes the one that it is given.
   *
   * @param spaceIsPiece whether a space before a token is the piece U+2581, and is not dropped
   */
  public static Splitter around(
      Splitter rest, Collection<AddedToken> tokens, boolean spaceIsPiece) {
    return tokens.isEmpty() ? rest : new AddedPieces(rest, tokens, spaceIsPiece);
  }

  @Override
  public List<String> split(String text) {
    TokenFinder.Match match = finder.next(text, 0);
    if (match == null) {
      return rest.split(text);
    }
    List<String> pieces = new ArrayList<>();
    int done = 0;
    boolean stripped = false;
    for (; match != null; match = finder.next(text, match.end())) {
      if (TokenFinder.standsAlone(match, text)) {
        String between = text.substring(done, match.start());
        between = stripped ? between.stripLeading() : between;
        between = match.token().stripsLeft() ? between.stripTrailing() : between;
        pieces.addAll(rest.split(between));
        if (spaceIsPiece && between.endsWith(" ")) {
          pieces.add("\u2581");
        }
        pieces.add(match.token().content());
        done = match.end();
        stripped = match.token().stripsRight();
      }
    }
    String last = text.substring(done);
    pieces.addAll(rest.split(stripped ? last.stripLeading() : last));
    return pieces;
  }

  @Override
  public String join(List<String> pieces) {
    return rest.join(pieces);
  }

  @Override
  public void close() {
    rest.close();
  }
}
