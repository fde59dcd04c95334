package org.detbs.text;

import static org.detbs.text.TokenizerSteps.has;
import static org.detbs.text.TokenizerSteps.require;
import static org.detbs.text.TokenizerSteps.required;

import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonWriter;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * What a tokenizer.json says, read and checked without native code. {@link TokenizerJson} runs it.
 */
public final class TokenizerDefinition {
  private final Path file;
  private final JsonObject steps;
  private final TokenizerModel model;
  private final int unknown;
  private final List<String> spellings;
  private final SortedMap<Integer, AddedToken> added = new TreeMap<>();
  private final List<Integer> before = new ArrayList<>();
  private final List<Integer> after = new ArrayList<>();

  @FunctionalInterface
  private interface Reading<T> {
    T read() throws IOException;
  }

  private TokenizerDefinition(
      Path file, JsonObject steps, TokenizerModel model, Collection<AddedToken> tokens) {
    this.file = file;
    this.steps = steps;
    this.model = model;
    unknown = model.unknown();
    spellings = new ArrayList<>(model.pieces());
    for (AddedToken token : tokens) {
      AddedToken earlier = added.put(token.id(), token);
      require(
          earlier == null || earlier.content().equals(token.content()),
          "two added tokens have the id " + token.id());
    }
    placeAddedTokens();
    TokenizerSteps.frame(step("post_processor"), before, after);
  }

  /** Takes the text of a tokenizer.json, and the file to name in errors. */
  public static TokenizerDefinition parse(String json, Path file) throws IOException {
    return blaming(
        file,
        () -> {
          JsonObject steps = new JsonObject();
          TokenizerModel model = null;
          JsonReader in = new JsonReader(new StringReader(json));
          in.beginObject();
          while (in.hasNext()) {
            String key = in.nextName();
            if (key.equals("model")) {
              model = TokenizerModel.read(in);
            } else {
              steps.add(key, JsonParser.parseReader(in));
            }
          }
          in.endObject();
          if (model == null) {
            throw new JsonParseException("\"model\" is missing");
          }
          return new TokenizerDefinition(file, steps, model, addedTokens(steps));
        });
  }

  /**
   * Returns the byte-level BPE of GPT-2, RoBERTa and BART, from the two files that older folders
   * have in place of a tokenizer.json.
   *
   * @param vocabulary the text of vocab.json
   * @param merges the lines of merges.txt
   */
  public static TokenizerDefinition byteLevel(String vocabulary, List<String> merges, Path file)
      throws IOException {
    String step = "{\"type\": \"ByteLevel\", \"add_prefix_space\": false, \"trim_offsets\": false}";
    TokenizerDefinition definition =
        parse(
            ("{\"pre_tokenizer\": " + step + ", \"decoder\": " + step)
                + (", \"model\": {\"merges\": [], \"vocab\": " + vocabulary + "}}"),
            file);
    return blaming(
        file.resolveSibling("merges.txt"),
        () -> {
          merges.forEach(definition.model::addMerge);
          return definition;
        });
  }

  /** Returns this with more added tokens. One that it has already takes the new settings. */
  public TokenizerDefinition withAdded(Collection<AddedToken> more) throws IOException {
    List<AddedToken> all = new ArrayList<>(added.values());
    all.addAll(more);
    return blaming(file, () -> new TokenizerDefinition(file, steps, model, all));
  }

  /** Returns this with a byte-level pre-tokeniser that does, or does not, add a leading space. */
  public TokenizerDefinition withPrefixSpace(boolean prefixSpace) throws IOException {
    return blaming(
        file,
        () -> {
          TokenizerDefinition changed =
              new TokenizerDefinition(file, steps.deepCopy(), model, added.values());
          for (JsonObject step : TokenizerSteps.flattened(changed.step("pre_tokenizer"))) {
            if (TokenizerSteps.type(step).equals("ByteLevel")) {
              step.addProperty("add_prefix_space", prefixSpace);
            }
          }
          return changed;
        });
  }

  public Path file() {
    return file;
  }

  /** Returns every token by id, the added ones included. An id without a token has "". */
  public List<String> spellings() {
    return Collections.unmodifiableList(spellings);
  }

  /** Returns the added tokens, in the order of their ids. */
  public List<AddedToken> added() {
    return List.copyOf(added.values());
  }

  /** Returns the id for text that no piece covers, or -1 if the tokeniser has none. */
  public int unknown() {
    return unknown;
  }

  /** Returns the ids that the post-processor puts before a text. */
  public int[] before() {
    return before.stream().mapToInt(id -> id).toArray();
  }

  /** Returns the ids that the post-processor puts after a text. */
  public int[] after() {
    return after.stream().mapToInt(id -> id).toArray();
  }

  public boolean isBpe() {
    return model.isBpe();
  }

  /** Returns whether decoding only joins the pieces and turns U+2581 into a space. */
  boolean decodesAsSentencePiece() throws IOException {
    return blaming(
        file,
        () -> {
          List<JsonObject> decoders = TokenizerSteps.flattened(step("decoder"));
          return decoders.size() == 1
              && TokenizerSteps.type(decoders.get(0)).equals("Metaspace")
              && required(decoders.get(0), "replacement").getAsString().equals("\u2581");
        });
  }

  /**
   * Returns the JSON for the library: without truncation, padding and post-processor, and with some
   * tokens under other spellings.
   */
  String json(Map<String, String> renamed) throws IOException {
    return blaming(file, () -> write(renamed));
  }

  private String write(Map<String, String> renamed) throws IOException {
    StringWriter text = new StringWriter();
    JsonWriter out = new JsonWriter(text);
    out.beginObject().name("added_tokens").beginArray();
    for (AddedToken token : added.values()) {
      out.beginObject().name("id").value(token.id());
      out.name("content").value(renamed.getOrDefault(token.content(), token.content()));
      out.name("single_word").value(token.singleWord());
      out.name("lstrip").value(token.stripsLeft()).name("rstrip").value(token.stripsRight());
      out.name("normalized").value(token.normalized()).name("special").value(token.special());
      out.endObject();
    }
    out.endArray();
    for (String key : List.of("normalizer", "pre_tokenizer", "decoder")) {
      String list = key.replace("_", "") + "s";
      out.name(key).jsonValue(TokenizerSteps.checked(step(key), list).toString());
    }
    model.write(out.name("model"), renamed);
    out.endObject();
    return text.toString();
  }

  private JsonElement step(String key) {
    return steps.has(key) ? steps.get(key) : JsonNull.INSTANCE;
  }

  /**
   * The library ignores the id that a file gives an added token: the token keeps the id of the
   * piece that is spelt like it, or else gets the next one. A file that says otherwise would be
   * misread.
   */
  private void placeAddedTokens() {
    Map<String, Integer> ids = new HashMap<>();
    added.values().forEach(token -> ids.put(token.content(), -1));
    int next = 0;
    for (int id = 0; id < spellings.size(); id++) {
      ids.replace(spellings.get(id), id);
      next += spellings.get(id).isEmpty() && model.scores().isEmpty() ? 0 : 1;
    }
    for (AddedToken token : added.values()) {
      int id = ids.getOrDefault(token.content(), -1);
      if (id < 0 && next == spellings.size()) {
        id = next;
        spellings.add(token.content());
        ids.put(token.content(), id);
      }
      require(
          id == token.id() && id >= 0 && !token.content().isEmpty(),
          "the added token " + token.content() + " cannot have the id " + token.id());
      next = Math.max(next, id + 1);
    }
  }

  private static List<AddedToken> addedTokens(JsonObject steps) {
    List<AddedToken> tokens = new ArrayList<>();
    if (has(steps, "added_tokens")) {
      for (JsonElement item : steps.getAsJsonArray("added_tokens")) {
        JsonObject token = item.getAsJsonObject();
        tokens.add(
            new AddedToken(
                required(token, "id").getAsInt(),
                required(token, "content").getAsString(),
                required(token, "special").getAsBoolean(),
                required(token, "single_word").getAsBoolean(),
                required(token, "lstrip").getAsBoolean(),
                required(token, "rstrip").getAsBoolean(),
                required(token, "normalized").getAsBoolean()));
      }
    }
    return tokens;
  }

  /** Gson reports a value of the wrong type with any of several unchecked exceptions. */
  private static <T> T blaming(Path file, Reading<T> reading) throws IOException {
    try {
      return reading.read();
    } catch (IOException
        | JsonParseException
        | IllegalStateException
        | NumberFormatException
        | ClassCastException
        | IndexOutOfBoundsException
        | UnsupportedOperationException e) {
      if (e.getClass() == JsonParseException.class) {
        throw new IOException(file + ": " + e.getMessage(), e);
      }
      throw new IOException(file + " is not a tokeniser in valid JSON; it may be cut off", e);
    }
  }
}
