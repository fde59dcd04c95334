package org.detbs.checkpoint.hub;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.text.AddedToken;
import org.detbs.text.TokenizerDefinition;

/**
 * The files that transformers saves for a tokeniser, and what they say about its tokens. Over the
 * years it has recorded added tokens in three places, and folders have any mix of them.
 */
public final class TokenizerFiles {
  public static final String JSON = "tokenizer.json";

  private static final String SETTINGS = "tokenizer_config.json";
  private static final String SPECIAL_MAP = "special_tokens_map.json";
  private static final String ADDED = "added_tokens.json";
  private static final String ADDED_SETTING = "added_tokens_decoder";
  private static final List<String> SPECIAL_LISTS =
      List.of("additional_special_tokens", "extra_special_tokens");
  private static final List<String> ROLES =
      List.of("bos", "eos", "unk", "sep", "pad", "cls", "mask");

  private final List<Path> folders;
  private final JsonFile config;
  private final JsonFile settings;
  private final JsonFile specialMap;

  private TokenizerFiles(List<Path> folders, JsonFile config) throws IOException {
    this.folders = folders;
    this.config = config;
    settings = JsonFile.readIfPresent(find(folders, SETTINGS));
    Path map = find(folders, SPECIAL_MAP);
    specialMap =
        settings.has(ADDED_SETTING)
            ? new JsonFile(map, new JsonObject())
            : JsonFile.readIfPresent(map);
  }

  /**
   * Reads the settings. Each file is taken from the first folder that has it.
   *
   * @param config the model's settings, which may name the tokeniser's class
   */
  public static TokenizerFiles in(List<Path> folders, JsonFile config) throws IOException {
    return new TokenizerFiles(folders, config);
  }

  public Path file(String name) {
    return find(folders, name);
  }

  public boolean has(String name) {
    return Files.exists(file(name));
  }

  /** Returns tokenizer_config.json, which is empty if there is none. */
  public JsonFile settings() {
    return settings;
  }

  /** Returns the files of settings that are read, as far as they exist. */
  public List<Path> settingsFiles() {
    List<String> names =
        settings.has(ADDED_SETTING) ? List.of(SETTINGS) : List.of(SETTINGS, SPECIAL_MAP, ADDED);
    return names.stream().map(this::file).filter(Files::exists).toList();
  }

  /** Returns the file that names the tokeniser's class, if any does. */
  JsonFile namingClass() {
    return settings.has("tokenizer_class") ? settings : config;
  }

  /** Returns the token with a role, such as {@code eos_token}. */
  public String named(String role, String usual) throws IOException {
    JsonFile holder = specialMap.has(role) ? specialMap : settings;
    return holder.has(role) ? token(holder, role, holder.json().get(role)).content() : usual;
  }

  /** Returns tokenizer.json, with the added tokens that only the other files list. */
  public TokenizerDefinition definition() throws IOException {
    return completed(TokenizerDefinition.parse(ModelFiles.text(file(JSON)), file(JSON)), List.of());
  }

  /** Returns a definition with the added tokens that the files of settings list. */
  TokenizerDefinition completed(TokenizerDefinition definition, List<String> implied)
      throws IOException {
    return definition.withAdded(added(definition.spellings(), definition.added(), implied));
  }

  /**
   * Returns the added tokens. A special token that no file gives an id has the id of the known
   * token that is spelt like it, or else the next free one.
   *
   * @param known the tokeniser's own tokens, by id
   * @param own the added tokens of tokenizer.json, if that is used
   * @param implied known tokens that the tokeniser's class takes as special, unasked
   */
  List<AddedToken> added(List<String> known, List<AddedToken> own, List<String> implied)
      throws IOException {
    Map<String, AddedToken> special = new LinkedHashMap<>();
    for (AddedToken token : specialTokens()) {
      special.putIfAbsent(token.content(), token);
    }
    Map<String, AddedToken> added = new LinkedHashMap<>();
    own.forEach(token -> added.put(token.content(), token));
    for (AddedToken token : numbered(special.keySet())) {
      AddedToken earlier = added.get(token.content());
      if (earlier != null && earlier.id() != token.id()) {
        throw new IOException(
            (file(JSON) + " gives the added token " + token.content() + " the id " + earlier.id())
                + (", but the files beside it give it " + token.id()));
      }
      if (earlier == null || settings.has(ADDED_SETTING)) {
        added.put(token.content(), token);
      }
    }
    added.replaceAll((content, token) -> special.containsKey(content) ? token.asSpecial() : token);

    Map<String, Integer> ids = new HashMap<>();
    Stream.concat(special.keySet().stream(), implied.stream()).forEach(name -> ids.put(name, -1));
    for (int id = 0; id < known.size(); id++) {
      ids.replace(known.get(id), id);
    }
    Set<Integer> taken = added.values().stream().map(AddedToken::id).collect(Collectors.toSet());
    int next = known.size();
    for (AddedToken token : special.values()) {
      if (!added.containsKey(token.content())) {
        while (taken.contains(next)) {
          next++;
        }
        int id = ids.getOrDefault(token.content(), -1);
        added.put(token.content(), token.withId(id < 0 ? next++ : id));
      }
    }
    for (String content : implied) {
      int id = ids.getOrDefault(content, -1);
      if (id >= 0) {
        added.putIfAbsent(content, AddedToken.of(id, content, true));
      }
    }
    return List.copyOf(added.values());
  }

  /** Returns the tokens whose ids tokenizer_config.json gives, or else added_tokens.json. */
  private List<AddedToken> numbered(Set<String> special) throws IOException {
    List<AddedToken> tokens = new ArrayList<>();
    if (settings.has(ADDED_SETTING)) {
      JsonFile byId = settings.object(ADDED_SETTING);
      for (String id : byId.keys()) {
        if (!id.matches("[0-9]{1,7}")) {
          throw settings.refuse("an added token has the id '" + id + "'");
        }
        JsonFile entry = byId.object(id);
        tokens.add(described(entry, Integer.parseInt(id), entry.flag("special", false)));
      }
    } else {
      JsonFile ids = JsonFile.readIfPresent(file(ADDED));
      for (String content : ids.keys()) {
        int id = ids.integer(content, 0, Tensors.MAX_SIZE);
        tokens.add(AddedToken.of(id, content, special.contains(content)));
      }
    }
    return tokens.stream().filter(token -> !token.content().isEmpty()).toList();
  }

  /** Returns the tokens that the settings call special, in the order in which they are numbered. */
  private List<AddedToken> specialTokens() throws IOException {
    List<AddedToken> tokens = new ArrayList<>();
    for (JsonFile holder : List.of(specialMap, settings)) {
      for (String key : SPECIAL_LISTS) {
        for (JsonElement item : items(holder, key)) {
          tokens.add(token(holder, key, item));
        }
      }
    }
    for (String role : ROLES) {
      String key = role + "_token";
      JsonFile holder = specialMap.has(key) ? specialMap : settings;
      if (holder.has(key)) {
        tokens.add(token(holder, key, holder.json().get(key)));
      }
    }
    return tokens.stream().filter(token -> !token.content().isEmpty()).toList();
  }

  /** Extra special tokens are a list, or a map from names of the model's own choosing. */
  private static Collection<JsonElement> items(JsonFile holder, String key) throws IOException {
    if (!holder.has(key)) {
      return List.of();
    }
    JsonElement items = holder.json().get(key);
    return items.isJsonArray()
        ? items.getAsJsonArray().asList()
        : holder.object(key).json().asMap().values();
  }

  /** A special token is given as a string, or as an object with its settings. It has no id yet. */
  private static AddedToken token(JsonFile holder, String key, JsonElement item)
      throws IOException {
    if (item.isJsonObject()) {
      return described(new JsonFile(holder.file(), item.getAsJsonObject()), -1, true);
    }
    if (!item.isJsonPrimitive()) {
      throw holder.refuse("\"" + key + "\" must name tokens");
    }
    return AddedToken.of(-1, item.getAsString(), true);
  }

  private static AddedToken described(JsonFile entry, int id, boolean special) throws IOException {
    return new AddedToken(
        id,
        entry.string("content"),
        special,
        entry.flag("single_word", false),
        entry.flag("lstrip", false),
        entry.flag("rstrip", false),
        entry.flag("normalized", !special));
  }

  private static Path find(List<Path> folders, String name) {
    return folders.stream()
        .map(folder -> folder.resolve(name))
        .filter(Files::exists)
        .findFirst()
        .orElse(folders.get(folders.size() - 1).resolve(name));
  }
}
