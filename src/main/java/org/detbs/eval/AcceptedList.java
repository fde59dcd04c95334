package org.detbs.eval;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.detbs.text.Wording;

/**
 * The translations that are accepted for one sentence, as in the STAPLE 2020 shared task.
 *
 * @param prompt the source sentence, as the file gives it
 * @param texts the translations as they are written
 * @param weights by each translation's plain form, how much it counts towards recall
 */
public record AcceptedList(String prompt, List<String> texts, Map<String, Double> weights) {
  private static final Pattern WEIGHT =
      Pattern.compile("\\+?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?");
  private static final String FORMAT =
      "each list is a line 'id|sentence', lines 'translation|weight', and a blank line";

  /**
   * Reads STAPLE's format. A list may leave out its weights, and then all count alike.
   *
   * @throws IllegalArgumentException naming the first line that is not in the format
   */
  public static List<AcceptedList> read(List<String> lines) {
    List<AcceptedList> lists = new ArrayList<>();
    int start = 0;
    for (int i = 0; i <= lines.size(); i++) {
      if (i == lines.size() || lines.get(i).isBlank()) {
        if (start < i) {
          lists.add(parse(lines, start, i));
        }
        start = i + 1;
      }
    }
    if (lists.isEmpty()) {
      throw new IllegalArgumentException("it holds no lists; " + FORMAT);
    }
    return lists;
  }

  /** Returns whether this list is for a sentence, with case and punctuation ignored. */
  public boolean isFor(String source) {
    return Wording.plain(prompt).equals(Wording.plain(source));
  }

  /** Returns a set's measures. As in STAPLE, F1 combines plain precision and weighted recall. */
  Map<Measure, Double> score(List<String> outputs) {
    List<String> distinct = outputs.stream().map(Wording::plain).distinct().toList();
    double accepted = (double) distinct.stream().filter(weights::containsKey).count();
    double found = distinct.stream().mapToDouble(text -> weights.getOrDefault(text, 0.0)).sum();
    double recall = found / weights.values().stream().mapToDouble(w -> w).sum();
    double precision = accepted / distinct.size();
    return Map.of(
        Measure.ACCEPTED, accepted,
        Measure.WEIGHTED_RECALL, recall,
        Measure.WEIGHTED_F1, accepted == 0 ? 0 : 2 * precision * recall / (precision + recall));
  }

  private static AcceptedList parse(List<String> lines, int start, int end) {
    String head = lines.get(start);
    if (!head.contains("|")) {
      throw fault(start, "is not 'id|sentence'");
    } else if (end == start + 1) {
      throw fault(start, "has no translations after it");
    }
    boolean weighted = lines.get(start + 1).contains("|");
    List<String> texts = new ArrayList<>();
    Map<String, Double> weights = new HashMap<>();
    for (int i = start + 1; i < end; i++) {
      String line = lines.get(i);
      int bar = line.lastIndexOf('|');
      String weight = bar < 0 ? "1" : line.substring(bar + 1).strip();
      if (!WEIGHT.matcher(weight).matches() || Double.isInfinite(Double.parseDouble(weight))) {
        throw fault(i, "has '" + weight + "' where a weight such as 0.25 belongs");
      } else if (weighted != (bar >= 0)) {
        throw fault(i, (weighted ? "lacks" : "has") + " a weight, unlike the first of its list");
      }
      String text = (bar < 0 ? line : line.substring(0, bar)).strip();
      texts.add(text);
      weights.merge(
          Wording.plain(text), Double.valueOf(weight), weighted ? Double::sum : Math::max);
    }
    if (weights.values().stream().allMatch(weight -> weight == 0)) {
      throw fault(start, "has only translations of weight 0");
    }
    return new AcceptedList(head.substring(head.indexOf('|') + 1).strip(), texts, weights);
  }

  private static IllegalArgumentException fault(int index, String what) {
    return new IllegalArgumentException("line " + (index + 1) + " " + what + "; " + FORMAT);
  }
}
