package org.detbs.text;

import static org.detbs.text.TokenizerSteps.has;
import static org.detbs.text.TokenizerSteps.require;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import com.google.gson.stream.JsonWriter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/**
 * The "model" of a tokenizer.json. Its vocabulary and merges can fill tens of megabytes, so they
 * are streamed, and not built as a tree.
 *
 * @param settings all its other entries
 * @param pieces by id; empty for an id that has none
 * @param scores a unigram model's, by id; empty for the other kinds
 * @param merges a BPE model's, as left, right, left, right and so on
 */
record TokenizerModel(
    JsonObject settings, List<String> pieces, List<String> scores, List<String> merges) {
  private static final int MAX_ID = 1 << 22;

  static TokenizerModel read(JsonReader in) throws IOException {
    TokenizerModel model =
        new TokenizerModel(
            new JsonObject(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    in.beginObject();
    while (in.hasNext()) {
      String key = in.nextName();
      if (key.equals("merges")) {
        model.readMerges(in);
        model.settings.addProperty("type", "BPE"); // the oldest files name no type
      } else if (key.equals("vocab")) {
        model.readPieces(in);
      } else {
        model.settings.add(key, JsonParser.parseReader(in));
      }
    }
    in.endObject();
    require(!model.pieces.isEmpty(), "its model has no \"vocab\"");
    if (model.isBpe() && model.text("unk_token").isEmpty()) {
      model.settings.remove("unk_token"); // byte-level models write it empty, and never need it
    }
    model.settings.remove("dropout"); // it splits at random, and is for training
    return model;
  }

  boolean isBpe() {
    return text("type").equals("BPE");
  }

  /** Returns the id that stands for text that no piece covers, or -1. */
  int unknown() {
    if (has(settings, "unk_id")) {
      int id = settings.get("unk_id").getAsInt();
      require(id >= 0 && id < pieces.size(), "\"unk_id\" is not in the vocabulary");
      return id;
    }
    require(scores.isEmpty(), "its unigram model has no \"unk_id\"");
    if (!has(settings, "unk_token")) {
      return -1;
    }
    int id = pieces.indexOf(text("unk_token"));
    require(id >= 0 && !pieces.get(id).isEmpty(), "\"unk_token\" is not in the vocabulary");
    return id;
  }

  /** Writes the model with some pieces under other spellings, which no merge then leads to. */
  void write(JsonWriter out, Map<String, String> renamed) throws IOException {
    out.beginObject();
    for (Map.Entry<String, JsonElement> setting : settings.entrySet()) {
      out.name(setting.getKey());
      if (setting.getKey().equals("unk_token") && renamed.containsKey(text("unk_token"))) {
        out.value(renamed.get(text("unk_token")));
      } else {
        out.jsonValue(setting.getValue().toString());
      }
    }
    writePieces(out.name("vocab"), renamed);
    if (isBpe()) {
      writeMerges(out.name("merges"), renamed);
    }
    out.endObject();
  }

  private String text(String setting) {
    return has(settings, setting) ? settings.get(setting).getAsString() : "";
  }

  private void readPieces(JsonReader in) throws IOException {
    require(pieces.isEmpty(), "its model has two vocabularies");
    if (in.peek() == JsonToken.BEGIN_ARRAY) {
      in.beginArray();
      while (in.hasNext()) {
        in.beginArray();
        pieces.add(in.nextString());
        require(in.peek() == JsonToken.NUMBER, "a piece's score is not a number");
        scores.add(in.nextString());
        in.endArray();
      }
      in.endArray();
      return;
    }
    in.beginObject();
    while (in.hasNext()) {
      String piece = in.nextName();
      int id = in.nextInt();
      require(id >= 0 && id < MAX_ID, "a piece's id is out of range");
      if (id >= pieces.size()) {
        pieces.addAll(Collections.nCopies(id + 1 - pieces.size(), ""));
      }
      require(pieces.set(id, piece).isEmpty(), "two pieces have the same id");
    }
    in.endObject();
  }

  /** A merge is a pair, or in older files, one string with a space in it. */
  private void readMerges(JsonReader in) throws IOException {
    in.beginArray();
    while (in.hasNext()) {
      if (in.peek() == JsonToken.BEGIN_ARRAY) {
        in.beginArray();
        merges.add(in.nextString());
        merges.add(in.nextString());
        in.endArray();
      } else {
        addMerge(in.nextString());
      }
    }
    in.endArray();
  }

  void addMerge(String line) {
    if (!line.startsWith("#version")) {
      int space = line.indexOf(' ');
      require(space > 0 && space == line.lastIndexOf(' '), "a merge is not a pair of pieces");
      merges.add(line.substring(0, space));
      merges.add(line.substring(space + 1));
    }
  }

  private void writePieces(JsonWriter out, Map<String, String> renamed) throws IOException {
    if (!scores.isEmpty()) {
      out.beginArray();
      for (int id = 0; id < pieces.size(); id++) {
        String piece = renamed.getOrDefault(pieces.get(id), pieces.get(id));
        out.beginArray().value(piece).jsonValue(scores.get(id)).endArray();
      }
      out.endArray();
      return;
    }
    out.beginObject();
    for (int id = 0; id < pieces.size(); id++) {
      if (!pieces.get(id).isEmpty()) {
        out.name(renamed.getOrDefault(pieces.get(id), pieces.get(id))).value(id);
      }
    }
    out.endObject();
  }

  private void writeMerges(JsonWriter out, Map<String, String> renamed) throws IOException {
    String prefix = text("continuing_subword_prefix");
    out.beginArray();
    for (int i = 0; i < merges.size(); i += 2) {
      String left = merges.get(i);
      String right = merges.get(i + 1);
      require(right.startsWith(prefix), "a merge lacks the \"continuing_subword_prefix\"");
      if (!renamed.containsKey(left)
          && !renamed.containsKey(right)
          && !renamed.containsKey(left + right.substring(prefix.length()))) {
        out.beginArray().value(left).value(right).endArray();
      }
    }
    out.endArray();
  }
}
