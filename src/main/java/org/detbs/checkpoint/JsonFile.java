package org.detbs.checkpoint;

import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** A JSON object from a checkpoint. A missing or mistyped value is an error that names its key. */
record JsonFile(Path file, JsonObject json) {
  static JsonFile read(Path file) throws IOException {
    try {
      return parse(file, Files.readString(ModelFiles.require(file)));
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not UTF-8 text", e);
    }
  }

  /** Returns an empty object for a file that does not exist. */
  static JsonFile readIfPresent(Path file) throws IOException {
    return Files.exists(file) ? read(file) : new JsonFile(file, new JsonObject());
  }

  static JsonFile parse(Path file, String text) throws IOException {
    try {
      return new JsonFile(file, JsonParser.parseString(text).getAsJsonObject());
    } catch (JsonParseException | IllegalStateException e) {
      throw new IOException(file + " does not hold a valid JSON object; it may be cut off", e);
    }
  }

  Set<String> keys() {
    return json.keySet();
  }

  /** Returns false for a null, too. */
  boolean has(String key) {
    return !get(key).isJsonNull();
  }

  JsonFile object(String key) throws IOException {
    if (!get(key).isJsonObject()) {
      throw expected(key, "an object");
    }
    return new JsonFile(file, get(key).getAsJsonObject());
  }

  String string(String key) throws IOException {
    if (!get(key).isJsonPrimitive() || !get(key).getAsJsonPrimitive().isString()) {
      throw expected(key, "a string");
    }
    return get(key).getAsString();
  }

  String string(String key, String absent) throws IOException {
    return has(key) ? string(key) : absent;
  }

  boolean flag(String key, boolean absent) throws IOException {
    if (has(key) && !(get(key).isJsonPrimitive() && get(key).getAsJsonPrimitive().isBoolean())) {
      throw expected(key, "true or false");
    }
    return has(key) ? get(key).getAsBoolean() : absent;
  }

  /** Returns a whole number from {@code least} to {@code most}. */
  int integer(String key, int least, int most) throws IOException {
    long value = whole(key, get(key));
    if (value < least || value > most) {
      throw expected(key, "from " + least + " to " + most + ", not " + value);
    }
    return (int) value;
  }

  long[] longs(String key) throws IOException {
    return longs(key, get(key));
  }

  /** Returns a list of lists of whole numbers, empty if the key is absent. */
  List<long[]> lists(String key) throws IOException {
    List<long[]> lists = new ArrayList<>();
    if (has(key)) {
      for (JsonElement list : array(key, get(key))) {
        lists.add(longs(key, list));
      }
    }
    return lists;
  }

  IOException refuse(String reason) {
    return new IOException(file + ": " + reason);
  }

  private JsonElement get(String key) {
    return json.has(key) ? json.get(key) : JsonNull.INSTANCE;
  }

  private List<JsonElement> array(String key, JsonElement element) throws IOException {
    if (!element.isJsonArray()) {
      throw expected(key, "a list");
    }
    return element.getAsJsonArray().asList();
  }

  private long[] longs(String key, JsonElement element) throws IOException {
    List<JsonElement> items = array(key, element);
    long[] values = new long[items.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = whole(key, items.get(i));
    }
    return values;
  }

  private long whole(String key, JsonElement element) throws IOException {
    if (!element.isJsonPrimitive() || !element.getAsJsonPrimitive().isNumber()) {
      throw expected(key, "a whole number");
    }
    try {
      return Long.parseLong(element.getAsString());
    } catch (NumberFormatException e) {
      throw expected(key, "a whole number");
    }
  }

  private IOException expected(String key, String what) {
    return refuse("\"" + key + (has(key) ? "\" must be " + what : "\" is missing"));
  }
}
