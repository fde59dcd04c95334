package org.detbs.text;

import ai.djl.huggingface.tokenizers.jni.CharSpan;
import ai.djl.huggingface.tokenizers.jni.LibUtils;
import ai.djl.huggingface.tokenizers.jni.TokenizersLibrary;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A tokenizer.json, run by Hugging Face's library through DJL's binding. It truncates nothing, pads
 * nothing and adds no token; {@link TokenizerDefinition#before} says what the file would add. Safe
 * for use by several threads.
 *
 * <p>Users' text must never turn into a control token such as {@code </s>}. The binding has no
 * switch for that, and a unigram model would still find the token among its pieces. So the library
 * is given each such <em>reserved</em> token under a random alias, and where a caller does mean the
 * token, its alias is put into the text.
 */
public final class TokenizerJson implements AutoCloseable {
  /**
   * A stretch of the text to encode.
   *
   * @param special whether reserved tokens in it are tokens; otherwise they are plain text
   */
  public record Part(String text, boolean special) {}

  /** Tokens, and where each starts and ends in the text, as indices into a Java string. */
  public record Encoding(int[] ids, int[] starts, int[] ends) {}

  static {
    // Otherwise DJL reports its use to a cloud metadata address.
    System.setProperty("OPT_OUT_TRACKING", "true");
    // Otherwise, beside a GPU, it downloads a build for CUDA. Its jar holds the one for the CPU.
    System.setProperty("RUST_FLAVOR", "cpu");
  }

  private final TokenizerDefinition definition;
  private final Map<String, String> aliases = new HashMap<>();
  private final Pattern anyAlias;
  private final String aliasStart;
  private final TokenFinder reserved;
  private final AtomicLong handle;

  private TokenizerJson(TokenizerDefinition definition, Predicate<AddedToken> isReserved)
      throws IOException {
    this.definition = definition;
    aliasStart = "<" + UUID.randomUUID() + ":";
    anyAlias = Pattern.compile(Pattern.quote(aliasStart) + "(\\d+)>");
    // A token of one character stays what it is, since text has no other way to spell it.
    List<AddedToken> tokens =
        definition.added().stream()
            .filter(isReserved)
            .filter(token -> token.content().codePoints().count() > 1)
            .toList();
    tokens.forEach(token -> aliases.put(token.content(), aliasStart + token.id() + ">"));
    reserved = new TokenFinder(tokens);
    handle = new AtomicLong(create(definition.json(aliases), definition));
  }

  /** Loads a tokeniser whose special tokens are all reserved. */
  public static TokenizerJson of(TokenizerDefinition definition) throws IOException {
    return of(definition, AddedToken::special);
  }

  /** Loads a tokeniser. The added tokens that are not reserved are found in any text. */
  public static TokenizerJson of(TokenizerDefinition definition, Predicate<AddedToken> isReserved)
      throws IOException {
    return new TokenizerJson(definition, isReserved);
  }

  public TokenizerDefinition definition() {
    return definition;
  }

  /** Returns the ids of a text in which reserved tokens are plain text. */
  public int[] encode(String text) {
    long encoding = start(text);
    try {
      return ids(encoding);
    } finally {
      TokenizersLibrary.LIB.deleteEncoding(encoding);
    }
  }

  /** Encodes parts as one string. The offsets are into their texts, joined. */
  public Encoding encode(List<Part> parts) {
    StringBuilder whole = new StringBuilder();
    parts.forEach(part -> whole.append(part.text()));
    String original = whole.toString();

    StringBuilder aliased = new StringBuilder();
    List<TokenFinder.Match> matches = reservedIn(parts, original);
    // The library counts code points of the aliased text. This gives each its index in the
    // original.
    int[] origins = new int[original.length() + matches.size() * (aliasStart.length() + 12) + 1];
    int count = 0;
    int at = 0;
    for (int i = 0; i <= matches.size(); i++) {
      int plainEnd = i < matches.size() ? matches.get(i).start() : original.length();
      aliased.append(original, at, plainEnd);
      for (; at < plainEnd; at += Character.charCount(original.codePointAt(at))) {
        origins[count++] = at;
      }
      if (i < matches.size()) {
        String alias = aliases.getOrDefault(matches.get(i).token().content(), "");
        aliased.append(alias);
        Arrays.fill(origins, count, count + alias.length(), at);
        count += alias.length();
        at = matches.get(i).end();
      }
    }
    origins[count] = original.length();

    long encoding = start(aliased.toString());
    try {
      int[] ids = ids(encoding);
      CharSpan[] spans = TokenizersLibrary.LIB.getTokenCharSpans(encoding);
      Encoding result = new Encoding(ids, new int[ids.length], new int[ids.length]);
      for (int i = 0; i < ids.length; i++) {
        result.starts[i] = origins[Math.min(spans[i].getStart(), count)];
        result.ends[i] = Math.max(result.starts[i], origins[Math.min(spans[i].getEnd(), count)]);
      }
      return result;
    } finally {
      TokenizersLibrary.LIB.deleteEncoding(encoding);
    }
  }

  /** Returns the ids of a text in which reserved tokens are tokens. */
  public int[] encodeWithSpecials(String text) {
    return encode(List.of(new Part(text, true))).ids();
  }

  /** Returns the text of ids, special tokens included. An id without a token has no text. */
  public String decode(int[] ids) {
    if (ids.length == 0) {
      return "";
    }
    long[] wide = new long[ids.length];
    Arrays.setAll(wide, i -> ids[i]);
    String text = TokenizersLibrary.LIB.decode(open(), wide, false);
    if (!text.contains(aliasStart)) {
      return text;
    }
    return anyAlias
        .matcher(text)
        .replaceAll(alias -> Matcher.quoteReplacement(spelling(Integer.parseInt(alias.group(1)))));
  }

  /** Returns a token as the vocabulary spells it, or "" for an id without a token. */
  public String spelling(int id) {
    return id < definition.spellings().size() ? definition.spellings().get(id) : "";
  }

  @Override
  public void close() {
    long owned = handle.getAndSet(0);
    if (owned != 0) {
      TokenizersLibrary.LIB.deleteTokenizer(owned);
    }
  }

  /** Returns the reserved tokens that lie wholly in special parts, with their places in all. */
  private List<TokenFinder.Match> reservedIn(List<Part> parts, String all) {
    List<TokenFinder.Match> matches = new ArrayList<>();
    int offset = 0;
    for (Part part : parts) {
      TokenFinder.Match found = part.special() ? reserved.next(part.text(), 0) : null;
      for (; found != null; found = reserved.next(part.text(), found.end())) {
        TokenFinder.Match match = new TokenFinder.Match(found.token(), offset + found.start());
        if (TokenFinder.standsAlone(match, all)) {
          matches.add(match);
        }
      }
      offset += part.text().length();
    }
    return matches;
  }

  /** Returns the handle of an encoding, which the caller deletes. */
  private long start(String text) {
    return TokenizersLibrary.LIB.encode(open(), wellFormed(text), false);
  }

  private static int[] ids(long encoding) {
    long[] wide = TokenizersLibrary.LIB.getTokenIds(encoding);
    int[] ids = new int[wide.length];
    Arrays.setAll(ids, i -> (int) wide[i]);
    return ids;
  }

  /** Given half of a surrogate pair, the binding would garble the whole pairs in the text too. */
  private static String wellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        StringBuilder mended = new StringBuilder(text.length());
        text.codePoints()
            .map(c -> Character.getType(c) == Character.SURROGATE ? 0xfffd : c)
            .forEach(mended::appendCodePoint);
        return mended.toString();
      }
    }
    return text;
  }

  private long open() {
    long current = handle.get();
    if (current == 0) {
      throw new IllegalStateException("the tokeniser is closed");
    }
    return current;
  }

  /** DJL's own tokeniser class would start an engine, and so load libtorch. */
  private static long create(String json, TokenizerDefinition definition) throws IOException {
    try {
      LibUtils.checkStatus();
    } catch (RuntimeException | LinkageError e) {
      throw new IOException(
          "the tokenizers library cannot be unpacked and loaded ("
              + (e.getCause() == null ? e : e.getCause())
              + "); set DJL_CACHE_DIR to a folder that can be written and can hold programs",
          e);
    }
    try {
      return TokenizersLibrary.LIB.createTokenizerFromString(json);
    } catch (RuntimeException e) {
      // The library's line and column are those of our copy, and would mislead.
      String reason = String.valueOf(e.getMessage()).replaceAll(" at line \\d+ column \\d+", "");
      throw new IOException(definition.file() + " is damaged or not supported: " + reason, e);
    }
  }
}
