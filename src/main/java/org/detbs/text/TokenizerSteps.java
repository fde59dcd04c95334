package org.detbs.text;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/**
 * The steps of a tokenizer.json around its model: normaliser, pre-tokeniser, post-processor and
 * decoder. Whatever is wrong with one is a {@link JsonParseException}.
 */
final class TokenizerSteps {
  private static final List<String> SEQUENCES =
      List.of("normalizers", "pretokenizers", "processors", "decoders");

  private TokenizerSteps() {}

  /** Returns the entry of an object that must be there. */
  static JsonElement required(JsonObject object, String key) {
    if (!has(object, key)) {
      throw new JsonParseException("\"" + key + "\" is missing");
    }
    return object.get(key);
  }

  static boolean has(JsonObject object, String key) {
    return object.has(key) && !object.get(key).isJsonNull();
  }

  /** Returns the steps that one entry stands for, in order: none, itself, or its sequence. */
  static List<JsonObject> flattened(JsonElement entry) {
    if (entry.isJsonNull()) {
      return List.of();
    }
    JsonObject step = entry.getAsJsonObject();
    if (!type(step).equals("Sequence")) {
      return List.of(step);
    }
    String key = SEQUENCES.stream().filter(step::has).findFirst().orElse(SEQUENCES.get(0));
    List<JsonObject> steps = new ArrayList<>();
    required(step, key).getAsJsonArray().forEach(part -> steps.addAll(flattened(part)));
    return steps;
  }

  static String type(JsonObject step) {
    return required(step, "type").getAsString();
  }

  /**
   * Returns an entry as a sequence that is safe to run. The library reports most damage itself, but
   * ends the process on the kinds that are refused here.
   *
   * @param key what a sequence of this kind calls its list
   */
  static JsonElement checked(JsonElement entry, String key) {
    JsonArray steps = new JsonArray();
    for (JsonObject step : flattened(entry)) {
      if (type(step).equals("Precompiled") || step.has("precompiled_charsmap")) {
        if (!has(step, "precompiled_charsmap") || checkedRulesAreEmpty(step)) {
          continue; // a table without rules changes no text
        }
      } else if (type(step).equals("Replace")) {
        for (JsonElement pattern : required(step, "pattern").getAsJsonObject().asMap().values()) {
          require(!pattern.getAsString().isEmpty(), "a Replace step has an empty pattern");
        }
      } else if (type(step).equals("Prepend")) {
        require(!required(step, "prepend").getAsString().isEmpty(), "a Prepend step is empty");
      } else if (type(step).equals("Strip") && has(step, "stop")) {
        require(step.get("stop").getAsInt() == 0, "a decoder that strips ends is not supported");
      }
      steps.add(step);
    }
    JsonObject sequence = new JsonObject();
    sequence.addProperty("type", "Sequence");
    sequence.add(key, steps);
    return steps.isEmpty() ? JsonNull.INSTANCE : sequence;
  }

  private static boolean checkedRulesAreEmpty(JsonObject step) {
    String broken = "its normalisation table, precompiled_charsmap, is broken";
    String text = step.get("precompiled_charsmap").getAsString();
    byte[] rules;
    try {
      rules = Base64.getDecoder().decode(text);
    } catch (IllegalArgumentException e) {
      throw new JsonParseException(broken, e);
    }
    require(Base64.getEncoder().encodeToString(rules).equals(text), broken);
    require(CharacterRules.areSound(ByteBuffer.wrap(rules)), broken);
    return rules.length == 0;
  }

  /** Adds the ids that a post-processor puts before and after a single text to two lists. */
  static void frame(JsonElement postProcessor, List<Integer> before, List<Integer> after) {
    for (JsonObject step : flattened(postProcessor)) {
      switch (type(step)) {
        case "ByteLevel" -> {} // it only trims offsets
        case "RobertaProcessing", "BertProcessing" -> {
          before.add(0, required(step, "cls").getAsJsonArray().get(1).getAsInt());
          after.add(required(step, "sep").getAsJsonArray().get(1).getAsInt());
        }
        case "TemplateProcessing" -> template(step, before, after);
        default ->
            throw new JsonParseException("the post-processor " + type(step) + " is not supported");
      }
    }
  }

  private static void template(JsonObject step, List<Integer> before, List<Integer> after) {
    List<Integer> leading = new ArrayList<>();
    int texts = 0;
    for (JsonElement item : required(step, "single").getAsJsonArray()) {
      if (item.getAsJsonObject().has("Sequence")) {
        texts++;
        continue;
      }
      JsonObject token = required(item.getAsJsonObject(), "SpecialToken").getAsJsonObject();
      JsonObject known = required(step, "special_tokens").getAsJsonObject();
      JsonObject entry = required(known, required(token, "id").getAsString()).getAsJsonObject();
      for (JsonElement id : required(entry, "ids").getAsJsonArray()) {
        (texts == 0 ? leading : after).add(id.getAsInt());
      }
    }
    require(texts == 1, "the post-processor's template must hold the text once");
    before.addAll(0, leading);
  }

  static void require(boolean sound, String otherwise) {
    if (!sound) {
      throw new JsonParseException(otherwise);
    }
  }
}
