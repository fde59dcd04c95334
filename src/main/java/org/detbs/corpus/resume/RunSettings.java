package org.detbs.corpus.resume;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;

/**
 * All that decides a job's output, by name.
 *
 * @param given the inputs, the model's files and the flags
 * @param implied the value of each setting, by flag, whether it was given or is a default; a later
 *     release may list more
 * @param hardware the device, precision and threads, which affect only the last digits of scores
 */
public record RunSettings(Map<String, String> given, Map<String, String> implied, String hardware) {
  public RunSettings {
    Objects.requireNonNull(given);
    Objects.requireNonNull(implied);
    Objects.requireNonNull(hardware);
  }

  /**
   * Describes each difference from an earlier run. Giving a flag the value that the earlier run had
   * by default is no difference, so a release with other defaults can still resume the run.
   */
  List<String> changesFrom(RunSettings earlier) {
    Set<String> names = new TreeSet<>(earlier.given.keySet());
    names.addAll(given.keySet());
    List<String> changes = changes(names, earlier);
    return changes.isEmpty() ? changes(earlier.implied.keySet(), earlier) : changes;
  }

  private List<String> changes(Set<String> names, RunSettings earlier) {
    return names.stream()
        .filter(name -> !value(name).equals(earlier.value(name)))
        .map(name -> name + " was " + earlier.value(name) + " and is now " + value(name))
        .toList();
  }

  private String value(String name) {
    return implied.getOrDefault(name, given.getOrDefault(name, "absent"));
  }
}
