package org.detbs.checkpoint.io;

import com.google.gson.Strictness;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import com.google.gson.stream.MalformedJsonException;
import java.io.EOFException;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Reads a JSON object from spellings to ids, such as vocab.json. It has so many keys that building
 * a {@link JsonFile} would delay the start.
 */
public final class JsonIds {
  private JsonIds() {}

  /** Returns ids from 0 to {@code most}, in the file's order. A repeated key has its last value. */
  public static Map<String, Integer> read(Path file, int most) throws IOException {
    Map<String, Integer> ids = new LinkedHashMap<>();
    try (JsonReader reader = new JsonReader(new StringReader(ModelFiles.text(file)))) {
      reader.setStrictness(Strictness.LENIENT); // as for the other JSON files
      if (reader.peek() != JsonToken.BEGIN_OBJECT) {
        throw JsonFile.notAnObject(file);
      }
      reader.beginObject();
      while (reader.hasNext()) {
        String key = reader.nextName();
        ids.put(key, id(reader, file, key, most));
      }
      reader.endObject();
      if (reader.peek() != JsonToken.END_DOCUMENT) {
        throw new MalformedJsonException("more follows the object: " + reader);
      }
    } catch (MalformedJsonException | EOFException e) {
      throw JsonFile.notJson(file, e);
    }
    return ids;
  }

  private static int id(JsonReader reader, Path file, String key, int most) throws IOException {
    long id;
    try {
      id = Long.parseLong(reader.peek() == JsonToken.NUMBER ? reader.nextString() : "");
    } catch (NumberFormatException e) {
      throw new IOException(file + ": \"" + key + "\" must be a whole number", e);
    }
    if (id < 0 || id > most) {
      throw new IOException(file + ": \"" + key + "\" must be from 0 to " + most + ", not " + id);
    }
    return (int) id;
  }
}
