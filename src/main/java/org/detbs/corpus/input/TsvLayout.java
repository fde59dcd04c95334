package org.detbs.corpus.input;

import com.google.gson.JsonObject;
import java.util.ArrayList;
import java.util.List;
import org.detbs.text.Cleaning;

/**
 * Tab-separated columns as corpora have them: no quoting, so a quotation mark is text.
 *
 * @param column from 0, or -1 until the header is read
 * @param names the header's, or none if columns go by number
 */
record TsvLayout(String chosen, int column, List<String> names) implements Layout {
  static TsvLayout of(String chosen) {
    int number = chosen.matches("[1-9][0-9]{0,5}") ? Integer.parseInt(chosen) : 0;
    return new TsvLayout(Cleaning.clean(chosen), number - 1, List.of());
  }

  @Override
  public boolean hasHeader() {
    return column < 0;
  }

  @Override
  public Layout under(String header, String name) {
    List<String> found = new ArrayList<>();
    for (String cell : header.split("\t", -1)) {
      String title = cell.isBlank() ? String.valueOf(found.size() + 1) : Cleaning.clean(cell);
      if (found.contains(title)) {
        throw new InputException(name + ": line 1 names the column '" + title + "' twice");
      }
      found.add(title);
    }
    List<String> alike = found.stream().filter(chosen::equalsIgnoreCase).toList();
    int index = found.indexOf(alike.size() == 1 ? alike.get(0) : chosen);
    if (index < 0) {
      throw new InputException(
          (name + ": line 1 names no column '" + chosen + "', only " + found)
              + (found.contains('"' + chosen + '"')
                  ? "; save it without quoting"
                  : "; without a header, give --field a number from 1"));
    }
    return new TsvLayout(chosen, index, found);
  }

  @Override
  public Line parse(Line raw) {
    String[] cells = raw.text().split("\t", -1);
    if (!names.isEmpty() && cells.length != names.size()) {
      return raw.failed(
          "the line has " + cells.length + " columns, and the header " + names.size());
    } else if (column >= cells.length) {
      return raw.failed("the line has no column " + chosen + ", only " + cells.length);
    }
    JsonObject fields = new JsonObject();
    for (int i = 0; i < cells.length; i++) {
      if (i != column) {
        fields.addProperty(names.isEmpty() ? String.valueOf(i + 1) : names.get(i), cells[i]);
      }
    }
    return raw.with(cells[column], fields);
  }
}
