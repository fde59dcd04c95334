package org.detbs.corpus.input;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;

/** The input formats. To add one, write its {@link Layout} and list it here. */
@SuppressWarnings("ImmutableEnumChecker") // the lists and functions are immutable
public enum InputFormat {
  TEXT(field -> Layout.text(), false),
  JSONL(JsonLinesLayout::new, true, ".jsonl", ".ndjson"),
  TSV(TableLayout::tsv, true, ".tsv"),
  CSV(TableLayout::csv, false, ".csv"),
  JSON(JsonArrayLayout::new, false, ".json");

  private final Function<String, Layout> layout;
  private final boolean nameDemandsField;
  private final List<String> suffixes;

  InputFormat(Function<String, Layout> layout, boolean nameDemandsField, String... suffixes) {
    this.layout = layout;
    this.nameDemandsField = nameDemandsField;
    this.suffixes = List.of(suffixes);
  }

  /** Returns the format that a file's name suggests, or {@link #TEXT}. */
  public static InputFormat of(Path file) {
    for (InputFormat format : values()) {
      if (format.suffixes.stream().anyMatch(suffix -> Compression.isNamed(file, suffix))) {
        return format;
      }
    }
    return TEXT;
  }

  /** Returns the layout in which the given field or column holds the sentence. */
  public Layout layout(String field) {
    return layout.apply(field);
  }

  /**
   * Returns whether a file that is named so is refused when no field is chosen. If not, it is read
   * as {@link #wholeLines}: lists of plain sentences are often saved as {@code .csv}.
   */
  public boolean nameDemandsField() {
    return nameDemandsField;
  }

  /** Returns the layout for reading a file of this name as lines, with a warning if in doubt. */
  public Layout wholeLines() {
    return new TextLayout(Line.MAX_SENTENCE, this != TEXT);
  }

  /** Returns the name as the command line spells it. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
