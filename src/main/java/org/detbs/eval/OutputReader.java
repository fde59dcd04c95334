package org.detbs.eval;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads decoders' output: our JSON Lines, Moses's and Marian's n-best lists, and fairseq's log. */
public final class OutputReader {
  private static final Pattern FAIRSEQ =
      Pattern.compile("([SHD])-(\\d{1,9})(?:\t([^\t]*)(?:\t(.*))?)?", Pattern.DOTALL);

  private OutputReader() {}

  /**
   * Returns the sets by sentence number, from 0. A format that has no line for a blank sentence
   * leaves a gap.
   *
   * @throws IllegalArgumentException naming the first line that is not in the file's format
   */
  public static SortedMap<Integer, OutputSet> read(List<String> lines) {
    String first = lines.stream().filter(line -> !line.isBlank()).findFirst().orElse("");
    if (first.startsWith("{")) {
      return jsonLines(lines);
    } else if (NbestList.isEntry(first)) {
      return sets(NbestList.read(lines));
    } else if (lines.stream().anyMatch(line -> FAIRSEQ.matcher(line).matches())) {
      return fairseq(lines);
    }
    throw new IllegalArgumentException(
        first.isEmpty()
            ? "it holds no outputs; name a file that decode wrote"
            : "it is not in the jsonl, Moses or fairseq format; decode with --format jsonl, or check"
                + " that the outputs and the references are not swapped");
  }

  private static SortedMap<Integer, OutputSet> jsonLines(List<String> lines) {
    SortedMap<Integer, OutputSet> sets = new TreeMap<>();
    for (int i = 0; i < lines.size(); i++) {
      if (lines.get(i).isBlank()) {
        continue;
      }
      try {
        JsonObject record = JsonParser.parseString(lines.get(i)).getAsJsonObject();
        List<String> texts = new ArrayList<>();
        int unfinished = 0;
        for (JsonElement element : field(record, "hypotheses").getAsJsonArray()) {
          texts.add(field(element.getAsJsonObject(), "text").getAsString());
          unfinished += field(element.getAsJsonObject(), "finished").getAsBoolean() ? 0 : 1;
        }
        int id = field(record, "id").getAsInt();
        String source =
            record.get("source") instanceof JsonPrimitive text ? text.getAsString() : "";
        if (id < 0 || sets.put(id, new OutputSet(texts, unfinished, source)) != null) {
          throw new IllegalArgumentException(
              "line " + (i + 1) + " has the id " + id + ", which is negative or came before");
        }
      } catch (JsonParseException
          | IllegalStateException
          | UnsupportedOperationException
          | NumberFormatException e) {
        throw new IllegalArgumentException(
            "line " + (i + 1) + " is not a record of 'decode --format jsonl'", e);
      }
    }
    return sets;
  }

  private static JsonElement field(JsonObject object, String name) {
    if (!object.has(name)) {
      throw new JsonParseException(name + " is missing");
    }
    return object.get(name);
  }

  /** Takes the detokenised D lines, or the H lines if there are none. Other lines are its log. */
  private static SortedMap<Integer, OutputSet> fairseq(List<String> lines) {
    for (int i = 0; i < lines.size(); i++) {
      Matcher line = FAIRSEQ.matcher(lines.get(i));
      if (line.lookingAt() && !line.matches()) {
        throw new IllegalArgumentException("line " + (i + 1) + " lacks the tab after its id");
      }
    }
    List<Matcher> records = lines.stream().map(FAIRSEQ::matcher).filter(Matcher::matches).toList();
    String kind = records.stream().anyMatch(line -> line.group(1).equals("D")) ? "D" : "H";
    Map<Integer, List<String>> texts = new HashMap<>();
    for (Matcher line : records) {
      texts.putIfAbsent(Integer.valueOf(line.group(2)), new ArrayList<>());
      if (line.group(1).equals(kind)) {
        add(texts, line.group(2), line.group(4) == null ? "" : line.group(4));
      }
    }
    return sets(texts);
  }

  private static void add(Map<Integer, List<String>> texts, String id, String text) {
    texts.computeIfAbsent(Integer.valueOf(id), absent -> new ArrayList<>()).add(text.strip());
  }

  private static SortedMap<Integer, OutputSet> sets(Map<Integer, List<String>> texts) {
    SortedMap<Integer, OutputSet> sets = new TreeMap<>();
    texts.forEach(
        (id, outputs) -> {
          boolean blank = outputs.equals(List.of("")); // a placeholder for a sentence without any
          sets.put(id, new OutputSet(blank ? List.of() : outputs, OutputSet.UNKNOWN));
        });
    return sets;
  }
}
