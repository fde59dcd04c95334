package org.detbs.text;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/** A tokenizer.json as the splitter of a translation model. */
public final class JsonPieces implements Splitter {
  private final TokenizerJson tokenizer;
  private final Vocabulary own;
  private final boolean joinsAsSentencePiece;

  /**
   * Loads the tokeniser.
   *
   * @param reserved the added tokens that no text may turn into
   */
  public JsonPieces(TokenizerDefinition definition, Set<String> reserved) throws IOException {
    joinsAsSentencePiece = definition.decodesAsSentencePiece();
    List<String> toLookUp = joinsAsSentencePiece ? List.of() : definition.spellings();
    own = new Vocabulary(toLookUp, definition.unknown(), Set.of());
    tokenizer = TokenizerJson.of(definition, token -> reserved.contains(token.content()));
  }

  @Override
  public List<String> split(String text) {
    int[] ids = tokenizer.encode(text);
    String[] pieces = new String[ids.length];
    Arrays.setAll(pieces, i -> tokenizer.spelling(ids[i]));
    return Arrays.asList(pieces);
  }

  /** The commonest decoder is done here, which saves a native call for every output. */
  @Override
  public String join(List<String> pieces) {
    if (joinsAsSentencePiece) {
      return String.join("", pieces).replace('\u2581', ' ').strip();
    }
    int[] ids = pieces.stream().mapToInt(own::find).filter(id -> id >= 0).toArray();
    return tokenizer.decode(ids).strip();
  }

  /** The unknown token's spelling does not say what it stands for, but its offsets do. */
  @Override
  public List<String> textOf(String line, List<String> pieces, int[] places) {
    TokenizerJson.Encoding encoding =
        tokenizer.encode(List.of(new TokenizerJson.Part(line, false)));
    return Arrays.stream(places)
        .mapToObj(i -> line.substring(encoding.starts()[i], encoding.ends()[i]).strip())
        .toList();
  }

  @Override
  public void close() {
    tokenizer.close();
  }
}
