package org.detbs.corpus.input;

import com.google.gson.JsonObject;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.detbs.text.Cleaning;

/**
 * A table's columns.
 *
 * @param names their keys in a record's fields; empty if the table has no header
 * @param chosen the one with the sentence, from 0
 */
record Columns(List<String> names, int chosen) {
  /** Returns the index of a name in a header, or -1. Case counts only where it must. */
  static int find(List<String> header, String name) {
    List<String> titles = titles(header);
    List<String> alike = titles.stream().filter(name::equalsIgnoreCase).toList();
    return titles.indexOf(alike.size() == 1 ? alike.get(0) : name);
  }

  /** Returns the columns under a header. One whose name is blank or taken goes by its number. */
  static Columns under(List<String> header, int chosen) {
    Set<String> names = new LinkedHashSet<>();
    for (String title : titles(header)) {
      String name = names.contains(title) ? String.valueOf(names.size() + 1) : title;
      while (!names.add(name)) {
        name += "_";
      }
    }
    return new Columns(List.copyOf(names), chosen);
  }

  static List<String> titles(List<String> header) {
    List<String> titles = new ArrayList<>();
    for (String cell : header) {
      titles.add(cell.isBlank() ? String.valueOf(titles.size() + 1) : Cleaning.clean(cell));
    }
    return titles;
  }

  /** Returns a row's record: its sentence, with the other cells as fields. */
  Line record(Line row, List<String> cells) {
    if (!names.isEmpty() && cells.size() != names.size()) {
      return row.failed(
          "the line has " + cells.size() + " columns, and the header " + names.size());
    } else if (chosen >= cells.size()) {
      return row.failed("the line has no column " + (chosen + 1) + ", only " + cells.size());
    }
    JsonObject fields = new JsonObject();
    for (int i = 0; i < cells.size(); i++) {
      if (i != chosen) {
        fields.addProperty(names.isEmpty() ? String.valueOf(i + 1) : names.get(i), cells.get(i));
      }
    }
    return row.with(cells.get(chosen), fields);
  }
}
