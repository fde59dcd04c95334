package org.detbs.cli.flags;

import java.nio.file.Path;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.InputFormat;
import org.detbs.corpus.input.Layout;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where in each record of input the sentence is. */
public final class InputFlags {
  @Option(
      names = "--input-format",
      paramLabel = "NAME",
      description =
          "One of ${COMPLETION-CANDIDATES}; json is one array of objects (default: with --field,"
              + " what the name of FILE ends in; else text).")
  @Nullable InputFormat format;

  @Option(
      names = "--field",
      paramLabel = "NAME",
      description =
          "The JSON field or table column with the sentence; a column by its header, or by its"
              + " number from 1. The format jsonl carries the other fields along (default: whole"
              + " lines).")
  public @Nullable String field;

  public Layout layout(Path file) {
    InputFormat chosen = format == null ? InputFormat.of(file) : format;
    if (field != null) {
      if (chosen == InputFormat.TEXT) {
        throw new IllegalArgumentException(
            "--field needs --input-format, such as csv or jsonl, or a FILE that is named so");
      }
      return chosen.layout(field);
    } else if (chosen.nameDemandsField() || (format != null && format != InputFormat.TEXT)) {
      throw new IllegalArgumentException(
          (chosen + " input needs --field, to say where the sentence is")
              + "; --input-format text takes whole lines");
    }
    return chosen.wholeLines();
  }

  /** Refuses a file whose name says that it has fields, for a command that takes whole lines. */
  public static void requireText(Path file) {
    InputFormat named = InputFormat.of(file);
    if (named.nameDemandsField()) {
      throw new InputException(
          (file + " is named as " + named + ", but must have one plain")
              + " sentence a line; check the order of the files, or take the sentences out of it");
    }
  }
}
