package org.detbs.checkpoint.io;

import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A JSON object from a checkpoint. A missing or mistyped value is an error that names its key. */
public record JsonFile(Path file, JsonObject json) {
  private static final Pattern PLACE = Pattern.compile(" at line \\d+ column \\d+");

  public static JsonFile read(Path file) throws IOException {
    return parse(file, ModelFiles.text(file));
  }

  /** Reads a file that holds a list of strings. */
  public static List<String> readStrings(Path file) throws IOException {
    JsonObject holder = new JsonObject();
    holder.add("the content", element(file, ModelFiles.text(file)));
    return new JsonFile(file, holder).strings("the content");
  }

  /** Returns an empty object for a file that does not exist. */
  public static JsonFile readIfPresent(Path file) throws IOException {
    return Files.exists(file) ? read(file) : new JsonFile(file, new JsonObject());
  }

  static JsonFile parse(Path file, String text) throws IOException {
    if (element(file, text) instanceof JsonObject object) {
      return new JsonFile(file, object);
    }
    throw notAnObject(file);
  }

  static IOException notAnObject(Path file) {
    return new IOException(file + " does not hold a JSON object; it may be cut off");
  }

  static IOException notJson(Path file, Exception cause) {
    Matcher place = PLACE.matcher(String.valueOf(cause.getMessage()));
    return new IOException(
        file + " is not valid JSON" + (place.find() ? place.group() : "") + "; it may be cut off",
        cause);
  }

  public Set<String> keys() {
    return json.keySet();
  }

  /** Returns false for a null, too. */
  public boolean has(String key) {
    return !get(key).isJsonNull();
  }

  public JsonFile object(String key) throws IOException {
    if (!get(key).isJsonObject()) {
      throw expected(key, "an object");
    }
    return new JsonFile(file, get(key).getAsJsonObject());
  }

  public String string(String key) throws IOException {
    if (!get(key).isJsonPrimitive() || !get(key).getAsJsonPrimitive().isString()) {
      throw expected(key, "a string");
    }
    return get(key).getAsString();
  }

  public String string(String key, String absent) throws IOException {
    return has(key) ? string(key) : absent;
  }

  public @Nullable String stringOrNull(String key) throws IOException {
    return has(key) ? string(key) : null;
  }

  /** Returns a list of strings, empty if the key is absent. */
  public List<String> strings(String key) throws IOException {
    List<String> strings = new ArrayList<>();
    for (JsonElement item : items(key)) {
      if (!item.isJsonPrimitive() || !item.getAsJsonPrimitive().isString()) {
        throw expected(key, "a list of strings");
      }
      strings.add(item.getAsString());
    }
    return strings;
  }

  /** Returns a list of objects, empty if the key is absent. */
  public List<JsonFile> objects(String key) throws IOException {
    List<JsonFile> objects = new ArrayList<>();
    for (JsonElement item : items(key)) {
      if (!item.isJsonObject()) {
        throw expected(key, "a list of objects");
      }
      objects.add(new JsonFile(file, item.getAsJsonObject()));
    }
    return objects;
  }

  public double number(String key, double absent) throws IOException {
    if (has(key) && !(get(key).isJsonPrimitive() && get(key).getAsJsonPrimitive().isNumber())) {
      throw expected(key, "a number");
    }
    return has(key) ? get(key).getAsDouble() : absent;
  }

  /** Refuses the first of some settings that is there and is not false or empty. */
  public void refuseIfSet(String... keys) throws IOException {
    for (String key : keys) {
      if (has(key) && !List.of("false", "[]", "{}").contains(get(key).toString())) {
        throw refuse("the setting \"" + key + "\" is not supported");
      }
    }
  }

  public boolean flag(String key, boolean absent) throws IOException {
    if (has(key) && !(get(key).isJsonPrimitive() && get(key).getAsJsonPrimitive().isBoolean())) {
      throw expected(key, "true or false");
    }
    return has(key) ? get(key).getAsBoolean() : absent;
  }

  /** Returns a whole number from {@code least} to {@code most}. */
  public int integer(String key, int least, int most) throws IOException {
    long value = whole(key, get(key));
    if (value < least || value > most) {
      throw expected(key, "from " + least + " to " + most + ", not " + value);
    }
    return (int) value;
  }

  /** Returns a whole number from {@code least} to {@code most}, or {@code absent}. */
  public int integer(String key, int least, int most, int absent) throws IOException {
    return has(key) ? integer(key, least, most) : absent;
  }

  public long[] longs(String key) throws IOException {
    return longs(key, get(key));
  }

  /** Returns a list of lists of whole numbers, empty if the key is absent. */
  public List<long[]> lists(String key) throws IOException {
    List<long[]> lists = new ArrayList<>();
    for (JsonElement list : items(key)) {
      lists.add(longs(key, list));
    }
    return lists;
  }

  public IOException refuse(String reason) {
    return new IOException(file + ": " + reason);
  }

  private static JsonElement element(Path file, String text) throws IOException {
    try {
      return JsonParser.parseString(text);
    } catch (JsonParseException e) {
      throw notJson(file, e);
    }
  }

  private JsonElement get(String key) {
    return Objects.requireNonNullElse(json.get(key), JsonNull.INSTANCE);
  }

  private List<JsonElement> items(String key) throws IOException {
    return has(key) ? array(key, get(key)) : List.of();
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
