package org.detbs.corpus.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.Strictness;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import java.io.IOException;
import java.io.StringReader;

/** JSON Lines. The other fields keep their values, and numbers keep their digits. */
record JsonLayout(String field) implements Layout {
  private static final String NOT_JSON = "the line is not one JSON object";

  @Override
  public Line parse(Line raw) {
    JsonObject fields = new JsonObject();
    try (JsonReader reader = new JsonReader(new StringReader(raw.text().strip()))) {
      reader.setStrictness(Strictness.STRICT);
      reader.beginObject();
      while (reader.hasNext()) {
        String name = reader.nextName();
        if (fields.has(name)) {
          return raw.failed("the line has the field '" + name + "' twice");
        }
        fields.add(name, JsonParser.parseReader(reader));
      }
      reader.endObject();
      if (reader.peek() != JsonToken.END_DOCUMENT) {
        return raw.failed(NOT_JSON);
      }
    } catch (IOException | IllegalStateException | JsonParseException e) {
      return raw.failed(NOT_JSON);
    }
    JsonElement value = fields.get(field);
    if (value == null) {
      return raw.with("", fields)
          .failed("the line has no field '" + field + "', only " + fields.keySet());
    } else if (!value.isJsonPrimitive() || !value.getAsJsonPrimitive().isString()) {
      return raw.with("", fields).failed("the field '" + field + "' is not a string");
    } else if (!UTF_8.newEncoder().canEncode(value.getAsString())) {
      return raw.with("", fields).failed("the field '" + field + "' has half a surrogate pair");
    }
    fields.remove(field);
    return raw.with(value.getAsString(), fields);
  }
}
