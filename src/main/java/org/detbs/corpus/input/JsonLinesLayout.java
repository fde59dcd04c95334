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
final class JsonLinesLayout extends Layout {
  private final String field;

  JsonLinesLayout(String field) {
    this.field = field;
  }

  @Override
  RecordReader open(DecodedText text) {
    if (text.head().matches("(?s)\\s*\\[\\s*\\{.*")) {
      text.warn("this starts like one JSON array, which --input-format json reads");
    }
    return RecordReader.ofLines(
        new LineReader(text, Line.MAX_RECORD, LineReader.Ends.of(text)),
        raw -> parse(raw, field, "the line"));
  }

  /**
   * Takes the sentence out of the text of one JSON object.
   *
   * @param subject what an error calls that text
   */
  static Line parse(Line raw, String field, String subject) {
    JsonObject fields = new JsonObject();
    try (JsonReader reader = new JsonReader(new StringReader(raw.text().strip()))) {
      reader.setStrictness(Strictness.STRICT);
      reader.beginObject();
      while (reader.hasNext()) {
        String name = reader.nextName();
        if (fields.has(name)) {
          return raw.failed(subject + " has the field '" + name + "' twice");
        }
        fields.add(name, JsonParser.parseReader(reader));
      }
      reader.endObject();
      if (reader.peek() != JsonToken.END_DOCUMENT) {
        return raw.failed(subject + " is not one JSON object");
      }
    } catch (IOException | IllegalStateException | JsonParseException e) {
      return raw.failed(subject + " is not one JSON object");
    }
    JsonElement value = fields.get(field);
    if (value == null) {
      return raw.with("", fields)
          .failed(subject + " has no field '" + field + "', only " + fields.keySet());
    } else if (!value.isJsonPrimitive() || !value.getAsJsonPrimitive().isString()) {
      return raw.with("", fields).failed("the field '" + field + "' is not a string");
    } else if (!UTF_8.newEncoder().canEncode(value.getAsString())) {
      return raw.with("", fields).failed("the field '" + field + "' has half a surrogate pair");
    }
    fields.remove(field);
    return raw.with(value.getAsString(), fields);
  }
}
