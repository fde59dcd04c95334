package org.detbs.checkpoint.io;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Parse;
import org.snakeyaml.engine.v2.events.AliasEvent;
import org.snakeyaml.engine.v2.events.CollectionEndEvent;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.events.Event;
import org.snakeyaml.engine.v2.events.MappingStartEvent;
import org.snakeyaml.engine.v2.events.ScalarEvent;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;

/**
 * Reads a YAML mapping as Marian's parser, yaml-cpp, does. A key is always text, even {@code true}
 * or {@code 1}; the first of two equal keys counts; and control characters need no escape.
 */
public final class YamlFile {
  private static final int MAX_DEPTH = 8;
  private static final Pattern WHOLE = Pattern.compile("-?[0-9]{1,18}");
  private static final Pattern TRUE = Pattern.compile("(?i)true|yes|on");
  private static final Pattern FALSE = Pattern.compile("(?i)false|no|off");
  private static final Pattern NULL = Pattern.compile("|~|null");

  /** What the parser rejects or takes for a line break, though a vocabulary's token may hold it. */
  private static final Pattern UNPRINTABLE =
      Pattern.compile("[\\p{Cc}\\u2028\\u2029\\ufeff\\ufffe\\uffff&&[^\\t\\r\\n]]");

  private final Path file;
  private final Map<Character, Character> originals = new HashMap<>(); // by stand-in
  private final Map<String, JsonElement> anchors = new HashMap<>();
  private final Deque<JsonElement> open = new ArrayDeque<>();
  private @Nullable JsonElement root;
  private @Nullable String key;

  private YamlFile(Path file) {
    this.file = file;
  }

  public static JsonFile read(Path file) throws IOException {
    // yaml-cpp writes the character DEL as two bytes that are not UTF-8.
    String bytes = new String(ModelFiles.bytes(file), ISO_8859_1).replace("\u00c1\u00bf", "\u007f");
    return parse(file, ModelFiles.text(file, bytes.getBytes(ISO_8859_1)));
  }

  /** Parses text that came from a file. */
  public static JsonFile parse(Path file, String text) throws IOException {
    YamlFile yaml = new YamlFile(file);
    LoadSettings settings = LoadSettings.builder().setCodePointLimit(Integer.MAX_VALUE).build();
    try {
      for (Event event : new Parse(settings).parseString(yaml.withStandIns(text))) {
        yaml.accept(event);
      }
    } catch (YamlEngineException | IllegalArgumentException e) {
      String place =
          e instanceof MarkedYamlEngineException marked
              ? marked.getProblemMark().map(at -> " at line " + (at.getLine() + 1)).orElse("")
              : "";
      throw new IOException(file + " is not valid YAML" + place + "; it may be cut off", e);
    }
    if (yaml.root instanceof JsonObject mapping) {
      return new JsonFile(file, mapping);
    }
    throw new IOException(file + " does not hold a YAML mapping; it may be cut off");
  }

  /** Replaces each unprintable character by a private-use one that the text does not have. */
  private String withStandIns(String text) {
    String replaced = text;
    char standIn = '\uf8ff';
    for (String found :
        UNPRINTABLE.matcher(text).results().map(match -> match.group()).distinct().toList()) {
      while (standIn > '\ue000' && replaced.indexOf(standIn) >= 0) {
        standIn--;
      }
      originals.put(standIn, found.charAt(0));
      replaced = replaced.replace(found.charAt(0), standIn);
    }
    return replaced;
  }

  private String restored(String text) {
    char[] chars = text.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      chars[i] = originals.getOrDefault(chars[i], chars[i]);
    }
    return new String(chars);
  }

  private void accept(Event event) throws IOException {
    if (event instanceof ScalarEvent scalar) {
      String text = restored(scalar.getValue());
      if (open.peek() instanceof JsonObject && key == null) {
        key = text;
      } else {
        JsonElement value = scalar.isPlain() ? typed(text) : new JsonPrimitive(text);
        scalar.getAnchor().ifPresent(anchor -> anchors.put(anchor.getValue(), value));
        add(value);
      }
    } else if (event instanceof CollectionStartEvent) {
      JsonElement value = event instanceof MappingStartEvent ? new JsonObject() : new JsonArray();
      add(value);
      open.push(value);
    } else if (event instanceof CollectionEndEvent) {
      open.pop();
    } else if (event instanceof AliasEvent alias) {
      // Only scalars: aliases of collections can nest into a value of any size.
      JsonElement value = anchors.get(alias.getAlias().getValue());
      if (value == null) {
        throw new IOException(file + " has the YAML alias *" + alias.getAlias() + ", of no scalar");
      }
      add(value);
    }
  }

  private void add(JsonElement value) throws IOException {
    if (open.size() > MAX_DEPTH || (open.peek() instanceof JsonObject && key == null)) {
      throw new IOException(file + " is not a mapping from names to plain values");
    }
    if (open.peek() instanceof JsonArray list) {
      list.add(value);
    } else if (open.peek() instanceof JsonObject mapping && !mapping.has(key)) {
      mapping.add(key, value);
    } else if (root == null) {
      root = value;
    }
    key = null;
  }

  private static JsonElement typed(String text) {
    if (WHOLE.matcher(text).matches()) {
      return new JsonPrimitive(Long.parseLong(text));
    }
    if (TRUE.matcher(text).matches() || FALSE.matcher(text).matches()) {
      return new JsonPrimitive(TRUE.matcher(text).matches());
    }
    return NULL.matcher(text).matches() ? JsonNull.INSTANCE : new JsonPrimitive(text);
  }
}
