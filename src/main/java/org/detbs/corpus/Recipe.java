package org.detbs.corpus;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;

/**
 * All that decides a job's output, by name.
 *
 * @param given the inputs, the model's files and the flags
 * @param implied settings as they came out, defaults included; a later release may list more
 * @param hardware what ran the model, which decides only the last digits
 */
public record Recipe(Map<String, String> given, Map<String, String> implied, String hardware) {
  public Recipe {
    Objects.requireNonNull(given);
    Objects.requireNonNull(implied);
    Objects.requireNonNull(hardware);
  }

  /** Returns what differs from an earlier run, in words. */
  List<String> changesFrom(Recipe earlier) {
    Set<String> names = new TreeSet<>(earlier.given.keySet());
    names.addAll(given.keySet());
    List<String> changes = changes(names, earlier.given, given);
    return changes.isEmpty()
        ? changes(earlier.implied.keySet(), earlier.implied, implied)
        : changes;
  }

  private static List<String> changes(
      Set<String> names, Map<String, String> before, Map<String, String> now) {
    List<String> changes = new ArrayList<>();
    for (String name : names) {
      if (!Objects.equals(before.get(name), now.get(name))) {
        changes.add(
            (name + " was " + before.getOrDefault(name, "absent"))
                + (" and is now " + now.getOrDefault(name, "absent")));
      }
    }
    return changes;
  }
}
