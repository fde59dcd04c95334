package org.detbs.corpus.input;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.Set;
import org.detbs.text.Cleaning;
import org.jspecify.annotations.Nullable;

/**
 * Pairs each record with the prefix in one of its own fields. A JSON object that lacks the field,
 * or has null there, has no prefix. The caller opens and closes the lines.
 */
public final class PrefixField implements Feed<Pairs.Pair> {
  private final Lines lines;
  private final String name;
  private @Nullable Set<String> firstFields;
  private boolean found;

  public PrefixField(Lines lines, String name) {
    this.lines = lines;
    this.name = name;
  }

  /** Refuses a file in which no record has the field, before any work is done. */
  public static void check(Input input, String name) {
    if (input.isFile()) {
      try (Lines lines = input.open()) {
        PrefixField prefixes = new PrefixField(lines, name);
        boolean more = true;
        while (more && !prefixes.found) {
          more = prefixes.next() != null;
        }
      }
    }
  }

  /** At the end of an input in which no record had the field, refuses the name as a mistake. */
  @Override
  public Pairs.@Nullable Pair next() {
    Line line = lines.next();
    if (line == null && !found && firstFields != null) {
      throw new InputException(
          (lines.name() + ": no record has the field '" + name + "' beside its sentence, only ")
              + (firstFields + "; check --prefix-field"));
    }
    return line == null ? null : new Pairs.Pair(line, prefix(line));
  }

  @Override
  public int size(Pairs.Pair pair) {
    return pair.source().size();
  }

  @Override
  public void skip(long count) {
    found |= count > 0; // Only a file is resumed, and check() has passed it.
    lines.skip(count);
  }

  private Line prefix(Line line) {
    JsonObject fields = line.fields();
    if (fields == null) {
      return line.blank();
    }
    firstFields = firstFields == null ? fields.keySet() : firstFields;
    JsonElement value =
        fields.get(
            fields.has(name)
                ? name
                : fields.keySet().stream().filter(name::equalsIgnoreCase).findFirst().orElse(name));
    found |= value != null;
    if (value == null || value.isJsonNull()) {
      return line.blank();
    } else if (!value.isJsonPrimitive() || !value.getAsJsonPrimitive().isString()) {
      return line.blank().failed("the field '" + name + "' is not a string");
    }
    return Line.of(line.number(), Cleaning.clean(value.getAsString()));
  }
}
